// The filter that writes a value as XML.
import { BrineError } from '../../../../data/errors/errors.ts';
import { isDict, isList, type Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { Markup } from '../../objects.ts';
import { joinText, members, toData, toText, unpack } from '../../python/convert.ts';

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const escaped = (value: Value): string => toText(value).replace(/[&<>"]/g, (found) => ESCAPES[found] ?? found);
const isNested = (value: Value): boolean => isDict(value) || isList(value);

function asName(key: Value): string {
  const name = toText(key);
  if (!/^[\p{L}_][\p{L}\p{N}_.:-]*$/u.test(name)) throw new BrineError(`'${name}' cannot be a name in XML`);
  return name;
}

/**
 * Gives the lines of an element. A dict's scalars become attributes and the rest children. A list repeats the element.
 */
function element(key: Value, content: Value, margin: string): string[] {
  if (isList(content)) return content.flatMap((member) => element(key, member, margin));
  const name = asName(key);
  if (!isDict(content))
    return [content === '' ? `${margin}<${name}/>` : `${margin}<${name}>${escaped(content)}</${name}>`];
  const pairs = [...content];
  const attributes = pairs.flatMap(([field, value]) =>
    isNested(value) ? [] : ` ${asName(field)}="${escaped(value)}"`,
  );
  const children = pairs.flatMap(([field, value]) => (isNested(value) ? element(field, value, `${margin} `) : []));
  const opening = `${margin}<${name}${attributes.join('')}`;
  return children.length === 0 ? [`${opening}/>`] : [`${opening}>`, ...children, `${margin}</${name}>`];
}

export const XML_FILTERS: Record<string, Filter> = {
  xml: takes('', (value) => {
    const data = toData(value);
    const root = (isDict(data) ? [...data] : members(data)).at(-1);
    if (root === undefined) throw new BrineError('An empty value cannot be written as XML');
    const [name = null, content = null] = unpack(root, 2);
    return new Markup(joinText(['<?xml version="1.0" ?>', ...element(name, content, ''), ''], '\n'));
  }),
};
