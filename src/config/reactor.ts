// The reactor's keys, which master and minion both have.
import {
  count,
  listOf,
  mapping,
  oneOrMany,
  refine,
  text,
  type Type,
  withDefault,
  anything,
} from '../data/schema/types.ts';
import { isDict } from '../data/values/value.ts';

export interface ReactorEntry {
  readonly tag: string;
  readonly files: string[];
}

const reactor: Type<ReactorEntry[]> = {
  expects: "a list in which each item maps one tag to its SLS files, such as - 'salt/auth': [/srv/reactor/auth.sls]",
  convert(value) {
    const entries = listOf(mapping)
      .convert(value)
      ?.map((item) => {
        const [tag = null, files = null] = item.size === 1 ? [...item].flat() : [];
        return { tag: text.convert(tag), files: oneOrMany(text).convert(files) };
      });
    const isWhole = (entry: Partial<ReactorEntry>): entry is ReactorEntry =>
      entry.tag !== undefined && entry.files !== undefined;
    return entries?.every(isWhole) ? entries : undefined;
  },
};

/** Salt runs its reactor as an engine, whose settings tune threads. Brine's runs whenever there are rules. */
const engines = refine(listOf(anything), "a list with the engine 'reactor' alone: Brine has no other", (items) =>
  items.flatMap((item) => (isDict(item) ? [...item.keys()] : [item])).every((name) => name === 'reactor'),
);

export const REACTOR_KEYS = {
  reactor: withDefault(reactor, []),
  reactor_max_depth: withDefault(count, 16),
  engines: withDefault(engines, []),
};
