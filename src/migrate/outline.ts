// Finds declarations in the text of an SLS file by their indentation, since with its Jinja taken out it need not be YAML.
import type { Outline } from '../render/jinja/sketch.ts';

export interface Declared {
  /** Such as file.managed, or in a reactor file local.state.apply. */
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
  let level: number | undefined;
  let open: { declared: Declared; itemIndent?: number } | undefined;
  let isListing = false;
  for (const { indent, content, line } of rowsOf(outline)) {
    const [, key, written = ''] = /^(?:- +)?([\w.]+)(?::(?: +(.*))?)?$/.exec(content) ?? [];
    if (indent === 0 && !content.startsWith('- ')) {
      [level, open, isListing] = [undefined, undefined, /^(include|exclude|extend):/.test(content)];
      const short = /: +(\w+\.\w+)$/.exec(content)?.[1];
      if (short) found.push({ name: short, line, options: [] });
    } else if (isListing) continue;
    else if (!content.startsWith('- ')) {
      if (indent !== (level ??= indent)) continue;
      open =
        key === undefined || !/^(\[.*)?$/.test(written) ? undefined : { declared: { name: key, line, options: [] } };
      if (open) found.push(open.declared);
    } else if (open && indent === (open.itemIndent ??= indent) && key !== undefined) {
      if (content.includes(':')) open.declared.options.push({ name: key, written, line });
      else if (!open.declared.name.includes('.')) open.declared.name += `.${key}`;
    }
  }
  return found.filter(({ name }) => name.includes('.') && !name.includes('jinjamark'));
}

/** The beacons that a `beacons:` mapping names, at any depth: in a pillar file, or in a minion's configuration. */
export function beaconsIn(outline: Outline): { name: string; line: number | undefined }[] {
  const found: { name: string; line: number | undefined }[] = [];
  let [top, level]: (number | undefined)[] = [];
  for (const { indent, content, line } of rowsOf(outline)) {
    if (top !== undefined && indent <= top) top = undefined;
    if (content === 'beacons:') [top, level] = [indent, undefined];
    else if (top !== undefined) {
      const [name, other] = [/^(\w+):/.exec(content)?.[1], /\bbeacon_module: *(\w+)/.exec(content)?.[1]];
      if (indent === (level ??= indent) && name !== undefined && name !== 'enabled') found.push({ name, line });
      if (other !== undefined) found.splice(-1, 1, { name: other, line });
    }
  }
  return found.filter(({ name }) => !name.includes('jinjamark'));
}
