import { check, either, flag, mapping, oneOrMany, param, text, type Type, withDefault } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { dict, type Dict, isDict, isList, type Value } from '../data/values/value.ts';
import { defineState } from '../execution/context.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';
import { TextFile } from '../system/edit/file.ts';
import { Ini } from '../system/edit/ini.ts';

const separator = param(withDefault(text, '='), 'What stands between an option and its value.');
const sections = withDefault(mapping, dict());
const sectionNames: Type<Dict | string[]> = param(
  withDefault(either(mapping, oneOrMany(text)), []),
  'The names of the sections.',
);

const namesOf = (given: Dict | string[]): string[] => (isDict(given) ? Array.from(given.keys(), str) : given);

/** `edit` changes the parsed file, and notes what it changed. */
async function plan(
  params: { name: string; separator: string },
  edit: (ini: Ini, changes: Dict) => void,
): Promise<StateResult | StatePlan> {
  const file = await TextFile.open(params.name);
  const [ini, changes] = [new Ini(file.text, params.separator), dict()];
  edit(ini, changes);
  if (changes.size === 0) return { result: true, comment: 'No anomaly detected' };
  return {
    comment: `Would change ${namesOf(changes).join(', ')} in ${file.path}`,
    async apply() {
      await file.save(ini.toString());
      return { result: true, comment: 'Changes take effect', changes };
    },
  };
}

function setOptions(ini: Ini, section: string, options: Dict, strict: boolean): Dict {
  const wanted = namesOf(options);
  const unwanted = strict ? namesOf(ini.section(section) ?? []).filter((key) => !wanted.includes(key)) : [];
  const removed = unwanted.map((key): [Value, Value] => [key, dict({ before: ini.remove(section, key), after: null })]);
  const isNew = !ini.section(section);
  const changes = ini.setAll(section, options);
  return isNew ? dict({ before: null, after: ini.section(section) }) : new Map([...removed, ...changes]);
}

const nameParam = param(text, 'The INI file.');

export const options_present = defineState({
  doc: 'Give options of an INI file their values.',
  example: { id: '/etc/app.ini', args: ['sections:\n  server:\n    port: 8080'] },
  params: {
    name: nameParam,
    sections: param(
      sections,
      'The options of each section. A key with a plain value is an option before the first heading.',
    ),
    separator,
    strict: param(flag(false), 'Remove all other options from those sections, and from before the first heading.'),
  },
  run: (params) =>
    plan(params, (ini, changes) => {
      if (params.sections.size === 0) return;
      const outside = new Map([...params.sections].filter(([, body]) => !isDict(body)));
      for (const [key, change] of setOptions(ini, '', outside, params.strict)) changes.set(key, change);
      for (const [section, body] of params.sections) {
        const changed = isDict(body) ? setOptions(ini, str(section), body, params.strict) : dict();
        if (changed.size > 0) changes.set(section, changed);
      }
    }),
});

export const options_absent = defineState({
  doc: 'Remove options from an INI file.',
  example: { id: '/etc/app.ini', args: ['sections:\n  server: [debug]'] },
  params: {
    name: nameParam,
    sections: param(
      sections,
      'A list of options for each section. Any other key is an option before the first heading.',
    ),
    separator,
  },
  run: (params) =>
    plan(params, (ini, changes) => {
      for (const [key, body] of params.sections) {
        const section = str(key);
        if (isList(body) || isDict(body) || ini.section(section)) {
          const removed = namesOf(check(sectionNames, body, section))
            .map((option): [Value, Value] => [option, ini.remove(section, option)])
            .filter(([, value]) => value !== null);
          if (removed.length > 0) changes.set(section, new Map(removed));
        } else if (ini.section('')?.has(section)) changes.set(section, ini.remove('', section));
      }
    }),
});

export const sections_present = defineState({
  doc: 'Add the sections that an INI file lacks, without options.',
  example: { id: '/etc/app.ini', args: ['sections: [server, cache]'] },
  params: { name: nameParam, sections: sectionNames, separator },
  run: (params) =>
    plan(params, (ini, changes) => {
      const empty = new Map(namesOf(params.sections).map((section) => [section, dict()]));
      for (const [section, change] of ini.update(empty)) changes.set(section, change);
    }),
});

export const sections_absent = defineState({
  doc: 'Remove sections from an INI file, with their options.',
  example: { id: '/etc/app.ini', args: ['sections: [legacy]'] },
  params: { name: nameParam, sections: sectionNames, separator },
  run: (params) =>
    plan(params, (ini, changes) => {
      for (const section of namesOf(params.sections)) {
        const options = ini.removeSection(section);
        if (options) changes.set(section, options);
      }
    }),
});
