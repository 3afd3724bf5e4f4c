// Protects the untrusted strings in the output of a serialising filter. The filter's own quoting holds only where its
// output is a whole YAML value. Between the author's quotes, or within a longer line, a string could break out of it.
import { isDict, isList, type Value } from '../../../data/values/value.ts';
import { dumpYaml } from '../../../data/yaml/dump.ts';
import { andThen, type MaybePromise } from '../maybe-promise.ts';
import { type Item, Markup, plain, Safe } from '../objects.ts';
import { toData, toText } from '../python/convert.ts';
import { asOrdered, inYamlOrder } from '../python/ordered.ts';
import type { Origins } from './origins.ts';
import type { Placeholders } from './placeholders.ts';

const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

function printedJson(json: string, placeholders: Placeholders): string {
  return json.replace(JSON_STRING, (quoted) => placeholders.keepQuoted(JSON.parse(quoted) as string, quoted));
}

/** Gives a form of the string that is valid anywhere in a YAML document, and takes one line. */
function yamlScalar(text: string): string {
  const written = dumpYaml([text], { flow: true }).trim().slice(1, -1);
  return written.includes('\n') ? JSON.stringify(text) : written;
}

function withPlaceholders(value: Value, placeholders: Placeholders): Value {
  const inner = (member: Value): Value => withPlaceholders(member, placeholders);
  if (isList(value)) return value.map(inner);
  if (isDict(value)) return asOrdered(new Map(Array.from(value, ([key, member]) => [inner(key), inner(member)])));
  return typeof value === 'string' ? placeholders.keepSerialised(value, yamlScalar(value)) : value;
}

/** `serialise` applies the same filter to another value. */
export function protectSerialised(
  filter: string,
  input: Item,
  output: Safe,
  { placeholders }: Origins,
  serialise: (value: Value) => MaybePromise<Item>,
): MaybePromise<Item> {
  const { text } = output;
  const value = plain(input);
  if (!placeholders.protects(value)) return output;
  const printedAs = (printed: string): Safe =>
    output instanceof Markup ? new Markup(text, printed) : new Safe(text, printed);
  if (filter === 'json' || filter === 'tojson') return printedAs(printedJson(text, placeholders));
  if (filter === 'yaml_dquote' || filter === 'yaml_squote')
    return printedAs(placeholders.keepQuoted(toText(value), text));
  if (filter === 'xml') return printedAs(text.replace(/\S[^\n]*/g, (line) => placeholders.keep(line)));
  if (typeof value === 'string') return printedAs(placeholders.keepSerialised(value, text));
  if (filter === 'python') return printedAs(placeholders.print(value, text));
  // The order of the keys is settled before they are replaced.
  const ordered = filter === 'yaml' ? inYamlOrder(toData(value)) : toData(value);
  return andThen(serialise(withPlaceholders(ordered, placeholders)), (again) => printedAs(toText(again)));
}
