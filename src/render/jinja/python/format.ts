import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { checkTextSize } from '../limits/budget.ts';
import { defined } from '../objects.ts';
import { getAttribute, getItem } from './access.ts';
import { convert, formatValue } from './format-spec.ts';

const PIECE = /\{\{|\}\}|\{((?:[^{}]|\{[^{}]*\})*)\}|[{}]/g;
const FIELD = /^([^.[!:]*)((?:\.[^.[!:]+|\[[^\]]+\])*)(?:!([sra]))?(?::(.*))?$/s;
const STEP = /\.([^.[]+)|\[([^\]]+)\]/g;

/** Python's `template.format(*args, **named)`. */
export function braceFormat(template: string, args: Value[], named: ReadonlyMap<Value, Value>): string {
  let automatic = 0;
  let size = 0;

  function find(name: string, path: string): Value {
    let value = name === '' ? args[automatic++] : /^\d+$/.test(name) ? args[Number(name)] : named.get(name);
    if (value === undefined) throw new BrineError(`The format has no value for the field '{${name}}'`);
    for (const [, attribute, key = ''] of path.matchAll(STEP))
      value = defined(
        attribute ? getAttribute(value, attribute) : getItem(value, /^\d+$/.test(key) ? Number(key) : key),
      );
    return value;
  }

  function expand(text: string): string {
    return text.replace(PIECE, (piece, field: string | undefined) => {
      if (piece === '{{' || piece === '}}') return piece.charAt(0);
      const match = field === undefined ? null : FIELD.exec(field);
      if (!match) throw new BrineError(`'${piece}' is not a valid field of a format. For a brace, write it twice`);
      const [, name = '', path = '', letter, spec = ''] = match;
      const value = find(name, path);
      const formatted = formatValue(letter ? convert(value, letter) : value, expand(spec));
      checkTextSize((size += formatted.length));
      return formatted;
    });
  }

  return expand(template);
}
