// Parses and edits an INI file. It is written back in Salt's layout, with `key = value` and one empty line before each
// section.
import { BrineError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { dict, type Dict, isDict, type Value } from '../../data/values/value.ts';
import { bareLines, endingOf, joinLines, stripLeading } from './lines.ts';

interface Option {
  readonly indent: string;
  readonly key: string;
  value: string;
}

/** A string is a line that is kept as it is, such as a comment. */
type Entry = Option | string;

const isOption = (entry: Entry | undefined): entry is Option => typeof entry === 'object';
const isComment = (line: string): boolean => /^\s*[#;]/.test(line);
const isBlank = (entry: Entry | undefined): boolean => typeof entry === 'string' && entry.trim() === '';
const optionsOf = (entries: readonly Entry[]): Dict =>
  new Map(entries.filter(isOption).map(({ key, value }) => [key, value]));

function dropFinalBlanks(entries: Entry[]): void {
  while (isBlank(entries.at(-1))) entries.pop();
}

/** The section named '' holds the options that come before the first heading. */
export class Ini {
  readonly #sections = new Map<string, Entry[]>();
  readonly #separator: string;
  readonly #ending: string;

  constructor(text: string, separator: string) {
    this.#separator = separator;
    this.#ending = endingOf(text);
    let entries = this.#open('');
    for (const line of bareLines(text)) {
      const heading = /^\[(.+)\]$/.exec(line.trim())?.[1];
      if (heading === undefined) this.#read(line, entries);
      else entries = this.#open(heading);
    }
    for (const section of this.#sections.values()) dropFinalBlanks(section);
  }

  #open(name: string): Entry[] {
    const entries = this.#sections.get(name) ?? [];
    this.#sections.set(name, entries);
    return entries;
  }

  #parse(line: string): Option | undefined {
    const bare = line.trimStart();
    const at = bare.indexOf(this.#separator, 1);
    if (at < 0) return undefined;
    const indent = line.slice(0, line.length - bare.length);
    return { indent, key: bare.slice(0, at).trimEnd(), value: bare.slice(at + this.#separator.length).trimStart() };
  }

  #read(line: string, entries: Entry[]): void {
    const last = entries.at(-1);
    if (isBlank(line) && entries.length === 0) return;
    if (isBlank(line) || isComment(line)) entries.push(line);
    else if (isOption(last) && line.search(/\S/) > last.indent.length) last.value += `\n${line}`;
    else entries.push(this.#parse(line) ?? line);
  }

  /** Gives a section's options, or `undefined` if there is no such section. */
  section(name: string): Dict | undefined {
    const entries = this.#sections.get(name);
    return entries && optionsOf(entries);
  }

  /** Gives the options that are outside any section, and then the sections. */
  all(): Dict {
    const all = optionsOf(this.#open(''));
    for (const [name, entries] of this.#sections) {
      if (name !== '') all.set(name, optionsOf(entries));
    }
    return all;
  }

  /** Sets an option, and gives the change if there is one. A new option replaces a commented-out line with its key. */
  set(section: string, key: string, given: Value): Dict | undefined {
    if (isDict(given)) throw new BrineError(`'${key}' in section '${section}' is a mapping, but sections do not nest`);
    const entries = this.#open(section);
    const after = str(given);
    const option = entries.filter(isOption).findLast((each) => each.key === key);
    const before = option?.value ?? null;
    if (before === after) return undefined;
    if (option) {
      option.value = after;
    } else {
      const comment = entries.findIndex(
        (entry) => !isOption(entry) && isComment(entry) && this.#parse(stripLeading(entry, '#'))?.key === key,
      );
      const indent = entries.findLast(isOption)?.indent ?? '';
      entries[comment < 0 ? entries.length : comment] = { indent, key, value: after };
    }
    return dict({ before, after });
  }

  /** Sets a section's options, and gives the change of each. */
  setAll(section: string, options: Dict): Dict {
    this.#open(section);
    const changes: Dict = new Map();
    for (const [key, value] of options) {
      const change = this.set(section, str(key), value);
      if (change) changes.set(str(key), change);
    }
    return changes;
  }

  /** Sets whole sections, and options outside any, and gives the changes. A new section is reported as one change. */
  update(sections: Dict): Dict {
    const changes: Dict = new Map();
    for (const [key, body] of sections) {
      const name = str(key);
      const isNew = isDict(body) && !this.#sections.has(name);
      const change = isDict(body) ? this.setAll(name, body) : this.set('', name, body);
      if (isNew) changes.set(name, dict({ before: null, after: this.section(name) }));
      else if (change?.size) changes.set(name, change);
    }
    return changes;
  }

  /** Removes an option, and gives the value that it had. */
  remove(section: string, key: string): Value {
    const entries = this.#sections.get(section);
    if (!entries) return null;
    const kept = entries.filter((entry) => !isOption(entry) || entry.key !== key);
    if (kept.length < entries.length) dropFinalBlanks(kept);
    this.#sections.set(section, kept);
    return optionsOf(entries).get(key) ?? null;
  }

  /** Removes a section, and gives the options that it had. */
  removeSection(name: string): Dict | undefined {
    const options = name === '' ? undefined : this.section(name);
    if (options) this.#sections.delete(name);
    return options;
  }

  toString(): string {
    const between = this.#separator === ' ' ? ' ' : ` ${this.#separator} `;
    const lines: string[] = [];
    for (const [name, entries] of this.#sections) {
      if (name !== '') {
        if (lines.length > 0) lines.push('');
        lines.push(`[${name}]`);
      }
      for (const entry of entries) {
        const text = isOption(entry) ? entry.indent + entry.key + between + entry.value : entry;
        lines.push(...text.split('\n'));
      }
    }
    return joinLines(lines, this.#ending);
  }
}
