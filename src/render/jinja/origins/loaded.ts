// Parses YAML or JSON that a template has rendered itself, as with `{% load_yaml %}` and `import_yaml`. Untrusted text
// that was printed into it stays text there too, so it cannot add or replace the keys that the template then reads.
import { BrineError, messageOf } from '../../../data/errors/errors.ts';
import { isDict, isList, type Value } from '../../../data/values/value.ts';
import { andThen, mapError, type MaybePromise } from '../maybe-promise.ts';
import { type Item, plain, Safe } from '../objects.ts';
import { mixedText } from './mixed-text.ts';
import type { Origins } from './origins.ts';

export function loadRendered(
  { text, printed }: Safe,
  origins: Origins,
  parse: (text: string) => MaybePromise<Item>,
): MaybePromise<Item> {
  const { placeholders } = origins;
  if (text === printed) return andThen(parse(text), (data) => origins.trust(data));
  // A template that prints nothing but one untrusted text asks for that text to be parsed.
  const pieces = placeholders.split(printed).filter((piece) => piece.text.trim() !== '');
  if (pieces.length === 1 && pieces[0]?.placeholder !== undefined) return parse(text);
  const parsed = mapError(
    () => parse(placeholders.settle(placeholders.fillHarmless(printed))),
    (error) => new BrineError(placeholders.show(messageOf(error))),
  );
  return andThen(parsed, (data) => restored(plain(data), origins));
}

function restored(parsed: Value, origins: Origins): Item {
  const { placeholders } = origins;
  if (isList(parsed)) {
    const items = parsed.map((item) => restored(item, origins));
    return origins.collect(items.map(plain), items);
  }
  if (isDict(parsed)) {
    const pairs = Array.from(parsed, ([key, item]) => [restored(key, origins), restored(item, origins)] as const);
    return origins.collect(new Map(pairs.map(([key, item]) => [plain(key), plain(item)])), pairs.flat());
  }
  if (typeof parsed !== 'string') return parsed;
  const value = placeholders.restore(parsed);
  if (value === parsed) return new Safe(parsed);
  return typeof value === 'string' ? mixedText(value, parsed, placeholders) : value;
}
