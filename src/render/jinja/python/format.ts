// The methods `format` and `format_map` of Python's strings.
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { type Method, takes } from '../builtin.ts';
import { checkTextSize } from '../limits/budget.ts';
import { defined, type Item } from '../objects.ts';
import { asDict } from './convert.ts';
import { convert, formatValue } from './format-spec.ts';

const PIECE = /\{\{|\}\}|\{((?:[^{}]|\{[^{}]*\})*)\}|[{}]/g;
const FIELD = /^([^.[!:]*)((?:\.[^.[!:]+|\[[^\]]+\])*)(?:!([sra]))?(?::(.*))?$/s;
const STEP = /\.([^.[]+)|\[([^\]]+)\]/g;

/**
 * The look-ups that a field such as `{0.name[key]}` needs. They are passed in, because they in turn offer these
 * methods.
 */
interface Accessors {
  getAttribute(target: Item, name: string): Item;
  getItem(target: Item, key: Value): Item;
}

export function formatMethods(accessors: Accessors): Record<string, Method<string>> {
  return {
    format: (text, { args, kwargs }) => braceFormat(text, args, kwargs, accessors),
    format_map: takes('mapping', (text, named) => braceFormat(text, [], asDict(named), accessors)),
  };
}

/** Acts as Python's `template.format(*args, **named)`. */
function braceFormat(template: string, args: Value[], named: ReadonlyMap<Value, Value>, accessors: Accessors): string {
  let automatic = 0;
  let size = 0;

  /** Gives the argument that a field names. An empty name stands for the next positional argument. */
  function argumentNamed(name: string): Value | undefined {
    if (name !== '') return /^\d+$/.test(name) ? args[Number(name)] : named.get(name);
    const next = args[automatic];
    automatic++;
    return next;
  }

  function find(name: string, path: string): Value {
    let value = argumentNamed(name);
    if (value === undefined) throw new BrineError(`The format has no value for the field '{${name}}'`);
    for (const [, attribute, key = ''] of path.matchAll(STEP)) {
      const index = /^\d+$/.test(key) ? Number(key) : key;
      value = defined(attribute ? accessors.getAttribute(value, attribute) : accessors.getItem(value, index));
    }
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
      size += formatted.length;
      checkTextSize(size);
      return formatted;
    });
  }

  return expand(template);
}
