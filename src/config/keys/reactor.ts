// The reactor's keys, which master and minion both have.
import {
  anything,
  count,
  listOf,
  mapping,
  oneOrMany,
  refine,
  text,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
import { isDict } from '../../data/values/value.ts';

export interface ReactorEntry {
  readonly tag: string;
  readonly files: string[];
}

const entry: Type<ReactorEntry> = {
  expects: 'a mapping from one tag to its SLS files',
  convert(value) {
    const item = mapping.convert(value);
    if (item?.size !== 1) return undefined;
    const [givenTag = null, givenFiles = null] = [...item].flat();
    const tag = text.convert(givenTag);
    const files = oneOrMany(text).convert(givenFiles);
    return tag === undefined || files === undefined ? undefined : { tag, files };
  },
};

const reactor: Type<ReactorEntry[]> = {
  ...listOf(entry),
  expects: "a list in which each item maps one tag to its SLS files, such as - 'salt/auth': [/srv/reactor/auth.sls]",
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
