// The kinds of value that several configuration keys have.
import { integer, mapping, oneOrMany, refine, text, type Type } from '../../data/schema/types.ts';
import { isUrl } from '../../data/syslog-address.ts';
import { str } from '../../data/values/repr.ts';

export const port = refine(integer, 'a port number, 1 to 65535', (value) => value >= 1 && value <= 65535);

export const localPath = refine(
  text,
  'a path on this machine',
  (value) => value !== '' && !isUrl(value) && !value.includes('\0'),
);

/** Accepts the words of `type` in upper case too. */
export function anyCase<T>(type: Type<T>): Type<T> {
  return { ...type, convert: (value) => type.convert(typeof value === 'string' ? value.toLowerCase() : value) };
}

/** A mapping from names to values of one type. */
export function mapOf<T>(
  item: Type<T>,
  expects = `a mapping in which each value is ${item.expects}`,
): Type<Map<string, T>> {
  return {
    expects,
    convert(value) {
      const given = mapping.convert(value);
      if (!given) return undefined;
      const converted = new Map<string, T>();
      for (const [name, each] of given) {
        const checked = item.convert(each);
        if (checked === undefined) return undefined;
        converted.set(str(name), checked);
      }
      return converted;
    },
  };
}

/** One item, a list of items, or None for no item. */
export function noneOrMany<T>(item: Type<T>): Type<T[]> {
  const many = oneOrMany(item);
  return { ...many, convert: (value) => many.convert(value ?? []) };
}
