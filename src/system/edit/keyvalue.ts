// The edit of `file.keyvalue`, which sets keys in a file of `key=value` lines.
import { appendLines, endingOf, linesOf, prependLines, stripLeading } from './lines.ts';

export interface KeyValueRules {
  readonly separator: string;
  /** How many lines each key is to have. Further ones are removed. With -1, every line with the key gets the value. */
  readonly count: number;
  /** The characters that may stand before a key, and are then removed. By default they are white space. */
  readonly uncomment: string | null;
  readonly key_ignore_case: boolean;
  readonly value_ignore_case: boolean;
  readonly append_if_not_found: boolean;
  readonly prepend_if_not_found: boolean;
}

const same = (a: string, b: string, ignoreCase: boolean): boolean =>
  ignoreCase ? a.toLowerCase() === b.toLowerCase() : a === b;

export function setKeyValues(original: string, values: ReadonlyMap<string, string>, rules: KeyValueRules): string {
  const { separator } = rules;
  const ending = endingOf(original);
  const settings = Array.from(values, ([key, value]) => ({ key, value, wanted: rules.count }));

  function edited(line: string): string {
    const bare = rules.uncomment === null ? line.trimStart() : stripLeading(line, rules.uncomment);
    const at = bare.indexOf(separator);
    const key = bare.slice(0, at);
    const setting = at < 0 ? undefined : settings.find((each) => same(each.key, key, rules.key_ignore_case));
    if (!setting) return line;
    const commented = bare !== line;
    if (setting.wanted === 0) return commented ? line : '';
    if (setting.wanted < 0 && commented) return line;
    setting.wanted--;
    const isRight = same(bare.slice(at + separator.length).trim(), setting.value.trim(), rules.value_ignore_case);
    return isRight && !commented ? line : key + separator + setting.value + ending;
  }

  const result = linesOf(original).map(edited).join('');
  const missing = settings.filter(({ wanted }) => wanted > 0).map(({ key, value }) => key + separator + value);
  if (rules.append_if_not_found) return appendLines(result, missing);
  return rules.prepend_if_not_found ? prependLines(result, missing.reverse()) : result;
}
