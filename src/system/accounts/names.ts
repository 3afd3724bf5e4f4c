// The types of the parameters that name users and groups.
import { oneOrMany, refine, text, type Type } from '../../data/schema/types.ts';

export const accountNameType = refine(text, 'a name without colons, commas, spaces or a leading dash', (name) =>
  /^[^-:,\s][^:,\s]*$/.test(name),
);

const several = oneOrMany(text);

export const nameList: Type<string[]> = {
  expects: 'a list of names, or names separated by commas',
  convert: (value) => several.convert(value)?.flatMap((names) => names.split(/\s*,\s*/).filter(Boolean)),
};
