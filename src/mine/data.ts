// The form of the mine's data, which is the same on the master and in the file of a minion without a master.
import {
  anything,
  type Checked,
  either,
  listOf,
  optional,
  param,
  record,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, type Value } from '../data/values/value.ts';

/** A minion's mine maps each name to an entry: the data, and which minions may read it. */
export const MINE_ENTRY = record({
  data: anything,
  allow_tgt: optional(anything),
  allow_tgt_type: withDefault(text, 'glob'),
});
export type MineEntry = NonNullable<ReturnType<typeof MINE_ENTRY.convert>>;

export const MINE_QUERY = {
  tgt: param(anything, 'The minions whose data is wanted.'),
  fun: param(
    either(text, listOf(text)),
    'The name of a mine function, or several as a list or with commas between them.',
  ),
  tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
};
export type MineQuery = Checked<typeof MINE_QUERY>;

export const namesOf = (fun: MineQuery['fun']): string[] => [
  ...new Set(typeof fun === 'string' ? fun.split(',') : fun),
];

export const entryOf = (mine: Dict | undefined, name: string): MineEntry | undefined =>
  MINE_ENTRY.convert(mine?.get(name) ?? null);

/**
 * One name gives `{minion: data}`. A list, or several names with commas between them, gives `{name: {minion: data}}`.
 */
export function shapeAnswer(fun: MineQuery['fun'], holdersByName: Map<string, Dict>): Dict {
  const [first] = holdersByName.values();
  if (typeof fun === 'string' && first && holdersByName.size === 1) return first;
  return new Map([...holdersByName].filter(([, holders]) => holders.size > 0));
}

export function collectMine(
  fun: MineQuery['fun'],
  mines: readonly (readonly [id: string, mine: Dict | undefined])[],
  mayRead: (name: string, entry: MineEntry) => boolean,
): Dict {
  const holdersOf = (name: string): Dict => {
    const holders: Dict = new Map();
    for (const [id, mine] of mines) {
      const entry = entryOf(mine, name);
      if (entry && mayRead(name, entry)) holders.set(id, entry.data);
    }
    return holders;
  };
  return shapeAnswer(fun, new Map(namesOf(fun).map((name) => [name, holdersOf(name)])));
}

/** Gives a mine without its restrictions: each name with its data. */
export function mineData(mine: Dict | undefined): Dict {
  const dataOf = (entry: Value): Value => (isDict(entry) ? (entry.get('data') ?? null) : null);
  return new Map([...(mine ?? [])].map(([name, entry]) => [str(name), dataOf(entry)]));
}

export interface MineChange {
  /** Whether to drop all existing entries first. */
  readonly clear: boolean;
  /** This maps each name to its new entry, or to None to delete it. */
  readonly entries: Dict;
}

export function changeMine(mine: Dict | undefined, { clear, entries }: MineChange): Dict {
  const kept = clear ? [] : (mine ?? []);
  const merged = new Map([...kept, ...entries]);
  return new Map([...merged].filter(([, entry]) => entry !== null));
}
