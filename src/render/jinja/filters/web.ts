// The filters that escape text for HTML and URLs.
import { BrineError } from '../../../data/errors/errors.ts';
import { percentEncode } from '../../../data/percent-encode.ts';
import { isDict, isList, type Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { Escaped, type Item, Undefined } from '../objects.ts';
import { asDict, joinText, toText, truth, unpack } from '../python/convert.ts';
import { character } from '../python/format-spec.ts';
import { split } from '../python/strings.ts';
import { onText } from './text.ts';

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&#34;', "'": '&#39;' };
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\xa0' };

export const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (found) => ESCAPES[found] ?? found);

function stripTags(text: string): string {
  return split(text.replace(/<!--.*?-->|<[^<>]*>/gs, ''))
    .join(' ')
    .replace(
      /&(amp|lt|gt|quot|apos|nbsp|#\d+|#x[\da-fA-F]+);/g,
      (_, name: string) => ENTITIES[name] ?? character(Number(name.replace('#', '0'))),
    );
}

const encodeValue = (value: Value): string => percentEncode(toText(value));

function urlEncode(value: Value): string {
  if (!isDict(value) && !isList(value)) return encodeValue(value).replaceAll('%2F', '/');
  const fields = [...value].map((pair) => unpack(pair, 2).map(encodeValue).join('='));
  return joinText(fields, '&').replaceAll('%20', '+');
}

function xmlAttributes(value: Value, autospace: Value = true): string {
  const isGiven = (item: Item): boolean => item !== null && !(item instanceof Undefined);
  const attributes = [...asDict(value)]
    .filter(([, item]) => isGiven(item))
    .map(([key, item]) => {
      if (/[\s/>=]/.test(toText(key))) throw new BrineError(`'${toText(key)}' cannot be the name of an attribute`);
      return `${escapeHtml(toText(key))}="${escapeHtml(toText(item))}"`;
    });
  return (truth(autospace) && attributes.length > 0 ? ' ' : '') + joinText(attributes, ' ');
}

const escape = onText('', (text) => new Escaped(escapeHtml(text)));

export const WEB_FILTERS: Record<string, Filter> = {
  escape,
  e: escape,
  forceescape: escape,
  striptags: onText('', stripTags),
  urlencode: takes('', urlEncode),
  xmlattr: takes('autospace?', xmlAttributes),
};
