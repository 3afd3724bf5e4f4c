// The master's side of the mine. Each minion has one row, which only that minion writes, and a reader sees only the
// entries that `mine_get` and their `allow_tgt` permit it.
import type { MirroredStore } from '../bus/kv/store.ts';
import type { RpcHandlers } from '../bus/rpc/server.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError } from '../data/errors/errors.ts';
import { toWire } from '../data/json/wire.ts';
import { regexMatcher } from '../data/patterns/regex.ts';
import { check, checkFields, flag, listOf, mapping, oneOf, optional, text } from '../data/schema/types.ts';
import { TimeSlicer } from '../data/time/slices.ts';
import { compareText } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { AcceptedKeys, MinionCache } from '../jobs/dispatch/minion-cache.ts';
import { TARGET_SPEC } from '../jobs/job.ts';
import { compileExactTarget } from '../target/exact.ts';
import { compileTarget, searchWithin, type Target } from '../target/index.ts';
import {
  changeMine,
  entryOf,
  MINE_QUERY,
  type MineChange,
  mineData,
  type MineEntry,
  namesOf,
  shapeAnswer,
} from './data.ts';

/** A row is one message on the bus, and a message has at most 1 MiB. */
const MAX_MINE_BYTES = 1_000_000;
/** A target is tried on this many minions at once. */
const MINIONS_PER_BATCH = 500;
/** A search lets other work go on, but it must also end, because a minion chooses its patterns. */
const MAX_SEARCH_SECONDS = 10;
const REQUEST = { ...MINE_QUERY, exclude: optional(text) };

export interface MineParts {
  readonly config: MasterConfig;
  readonly bucket: MirroredStore;
  readonly keys: AcceptedKeys;
  readonly minionCache: MinionCache;
}

export class Mine {
  readonly #parts: MineParts;

  constructor(parts: MineParts) {
    this.#parts = parts;
  }

  readonly minionHandlers: RpcHandlers<string> = {
    'mine.get': (request, id) => this.#get(request, id),
    'mine.change': (request, id) =>
      this.#change(id, checkFields({ clear: flag(false), entries: mapping }, request)).then(() => true),
  };

  readonly operatorHandlers: RpcHandlers<null> = {
    'mine.get': (request) => this.#get(request, checkFields({ reader: text }, request).reader),
    'minions.cache': (request) => {
      const { minionCache, bucket } = this.#parts;
      const { kind, ...target } = checkFields({ ...TARGET_SPEC, kind: oneOf('grains', 'pillar', 'mine') }, request);
      const cached = (id: string): Dict =>
        kind === 'mine' ? mineData(bucket.peek(id)) : (minionCache[kind](id) ?? dict());
      return new Map(minionCache.resolve(target).minions.map((id) => [id, cached(id)]));
    },
  };

  async forget(id: string): Promise<void> {
    const { bucket } = this.#parts;
    if (bucket.peek(id)) await bucket.put(id, undefined);
  }

  async #change(id: string, change: MineChange): Promise<void> {
    const { bucket, keys } = this.#parts;
    for (;;) {
      const { revision, value } = await bucket.get(id);
      const { mine, dropped } = withinLimit(changeMine(value, change), change.entries);
      const isSame = toWire(mine) === toWire(value ?? dict());
      const isStored = isSame || (await bucket.put(id, mine, revision)) !== undefined;
      // Another write of this minion's came between, so the change is applied to that one's result.
      if (!isStored) continue;
      // The key may have been deleted meanwhile.
      if (!keys.isAccepted(id)) await this.forget(id);
      if (dropped.length === 0) return;
      throw new BrineError(`A minion's mine holds at most ${MAX_MINE_BYTES} bytes. Left out: ${dropped.join(', ')}.`);
    }
  }

  async #get(request: Dict, reader: string): Promise<Dict> {
    const { config, keys } = this.#parts;
    const { tgt, tgt_type, fun, exclude } = checkFields(REQUEST, request);
    const slices = new TimeSlicer();
    const began = performance.now();
    async function nextSlice(): Promise<void> {
      if (performance.now() - began > MAX_SEARCH_SECONDS * 1000)
        throw new BrineError(`Searching the mine took over ${MAX_SEARCH_SECONDS} s. Use a simpler target.`);
      await slices.next();
    }
    await nextSlice();

    const target = searchWithin(tgt, tgt_type, () => compileExactTarget(tgt, tgt_type, config));
    const rows = [...this.#parts.bucket.entries()].filter(([id]) => id !== exclude && keys.isAccepted(id));
    const mines: typeof rows = [];
    for (let start = 0; start < rows.length; start += MINIONS_PER_BATCH) {
      const batch = rows.slice(start, start + MINIONS_PER_BATCH);
      mines.push(...searchWithin(tgt, tgt_type, () => batch.filter(([id]) => this.#matches(target, id))));
      if (slices.isDue) await nextSlice();
    }
    mines.sort(([a], [b]) => compareText(a, b));

    const isGranted = keys.isAccepted(reader) ? grantsOf(config.mine_get, reader) : (): boolean => true;
    const mayRead = this.#permissionsOf(reader);
    const found = new Map<string, Dict>();
    for (const name of namesOf(fun)) {
      const holders: Dict = new Map();
      for (const [id, mine] of isGranted(name) ? mines : []) {
        const entry = entryOf(mine, name);
        if (entry && mayRead(entry)) holders.set(id, entry.data);
        if (slices.isDue) await nextSlice();
      }
      found.set(name, holders);
      if (slices.isDue) await nextSlice();
    }
    return shapeAnswer(fun, found);
  }

  /**
   * Gives the test of whether `reader` may see an entry. Many entries share one restriction, which is tried only once.
   */
  #permissionsOf(reader: string): (entry: MineEntry) => boolean {
    const verdicts = new Map<string, boolean>();
    return (entry) => {
      if (entry.allow_tgt === null) return true;
      const restriction = toWire([entry.allow_tgt_type, entry.allow_tgt]);
      const verdict = verdicts.get(restriction) ?? this.#allows(entry, reader);
      verdicts.set(restriction, verdict);
      return verdict;
    };
  }

  #allows({ allow_tgt, allow_tgt_type }: MineEntry, reader: string): boolean {
    const { keys, config } = this.#parts;
    try {
      const matches = (): boolean => this.#matches(compileTarget(allow_tgt, allow_tgt_type, config), reader);
      return keys.isAccepted(reader) && searchWithin(allow_tgt, allow_tgt_type, matches);
    } catch (error) {
      // One minion's malformed or slow target hides its entry, and must not fail the readers.
      if (error instanceof BrineError) return false;
      throw error;
    }
  }

  #matches({ needs, matches }: Target, id: string): boolean {
    const [grains, pillar] = [this.#parts.minionCache.grains(id), this.#parts.minionCache.pillar(id)];
    if ((needs.grains && !grains) || (needs.pillar && !pillar)) return false;
    return matches({ id, grains: grains ?? dict(), pillar: pillar ?? dict() });
  }
}

/** `mine_get` maps a pattern of ids to patterns of the names that those minions may read. */
function grantsOf(rules: Dict | null, reader: string): (name: string) => boolean {
  if (!rules) return () => true;
  const granted = [...rules]
    .filter(([ids]) => regexMatcher(str(ids))(reader))
    .flatMap(([, names]) => check(listOf(text), names, 'mine_get').map(regexMatcher));
  return (name) => granted.some((fits) => fits(name));
}

/** Leaves out the biggest of the fresh entries until the rest fits. */
function withinLimit(whole: Dict, fresh: Dict): { mine: Dict; dropped: string[] } {
  const mine = new Map(whole);
  const dropped: string[] = [];
  const bytesOf = (value: Dict): number => Buffer.byteLength(toWire(value));
  let excess = bytesOf(mine) - MAX_MINE_BYTES;
  const sized = [...mine]
    .filter(([name]) => excess > 0 && fresh.has(name))
    .map((pair) => ({ name: pair[0], bytes: bytesOf(new Map([pair])) - '{}'.length }));
  for (const { name, bytes } of sized.sort((a, b) => b.bytes - a.bytes)) {
    if (excess <= 0) break;
    mine.delete(name);
    dropped.push(str(name));
    excess -= bytes;
  }
  return { mine, dropped };
}
