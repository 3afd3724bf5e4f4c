// Finds the declarations in an SLS file by their indentation. A YAML parser would not do, because the text need not be
// valid YAML once its Jinja has been replaced by markers such as `jinjamark1x`.
import type { Outline } from '../render/jinja/analysis.ts';

export interface Declared {
  /** The function's name, such as file.managed, or local.state.apply in a reactor file. */
  name: string;
  readonly line: number | undefined;
  readonly options: { name: string; written: string; line: number | undefined }[];
}

interface Row {
  readonly indent: number;
  readonly content: string;
  readonly line: number | undefined;
}

function rowsOf({ text, lines }: Outline): Row[] {
  return text.split('\n').flatMap((row, index) => {
    const content = row.replace(/\s#.*/, '').trim();
    const isBlank = content.startsWith('#') || content.replace(/jinjamark\d+x/g, '').trim() === '';
    return isBlank ? [] : [{ content, indent: row.search(/\S/), line: lines[index] }];
  });
}

export function declarationsIn(outline: Outline): Declared[] {
  const found: Declared[] = [];
  // The indentation at which the current ID's functions stand.
  let level: number | undefined;
  // The declaration whose list of options is being read.
  let open: { declared: Declared; itemIndent?: number } | undefined;
  // The rows under include, exclude and extend are skipped.
  let isSkipping = false;
  for (const { indent, content, line } of rowsOf(outline)) {
    const [, key, written = ''] = /^(?:- +)?([\w.]+)(?::(?: +(.*))?)?$/.exec(content) ?? [];
    const isItem = content.startsWith('- ');
    if (indent === 0 && !isItem) {
      level = undefined;
      open = undefined;
      isSkipping = /^(include|exclude|extend):/.test(content);
      const short = /: +(\w+\.\w+)$/.exec(content)?.[1];
      if (short) found.push({ name: short, line, options: [] });
      continue;
    }
    if (isSkipping) continue;
    if (!isItem) {
      level ??= indent;
      if (indent !== level) continue;
      const isDeclaration = key !== undefined && /^(\[.*)?$/.test(written);
      open = isDeclaration ? { declared: { name: key, line, options: [] } } : undefined;
      if (open) found.push(open.declared);
    } else if (open) {
      open.itemIndent ??= indent;
      if (indent !== open.itemIndent || key === undefined) continue;
      if (content.includes(':')) open.declared.options.push({ name: key, written, line });
      else if (!open.declared.name.includes('.')) open.declared.name += `.${key}`;
    }
  }
  return found.filter(({ name }) => name.includes('.') && !name.includes('jinjamark'));
}

/** Finds the beacons that a `beacons:` mapping names, at any depth of a pillar file or a minion's configuration. */
export function beaconsIn(outline: Outline): { name: string; line: number | undefined }[] {
  const found: { name: string; line: number | undefined }[] = [];
  // These are the indentations of the current `beacons:` key, and of the names under it.
  let top: number | undefined;
  let level: number | undefined;
  for (const { indent, content, line } of rowsOf(outline)) {
    if (top !== undefined && indent <= top) top = undefined;
    if (content === 'beacons:') {
      top = indent;
      level = undefined;
    } else if (top !== undefined) {
      level ??= indent;
      const name = /^(\w+):/.exec(content)?.[1];
      if (indent === level && name !== undefined && name !== 'enabled') found.push({ name, line });
      // With `beacon_module`, the name above it is only a label.
      const module = /\bbeacon_module: *(\w+)/.exec(content)?.[1];
      if (module !== undefined) found.splice(-1, 1, { name: module, line });
    }
  }
  return found.filter(({ name }) => !name.includes('jinjamark'));
}
