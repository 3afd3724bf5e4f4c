// The master's side of the mine: one row for each minion, which only that minion writes.
import vm from 'node:vm';
import type { Topics } from '../bus/questions.ts';
import type { MirroredTable } from '../bus/table.ts';
import type { MasterConfig } from '../config/master.ts';
import { compareText } from '../data/compare.ts';
import { BrineError, codeOf } from '../data/errors.ts';
import { regexMatcher } from '../data/regex.ts';
import { str } from '../data/repr.ts';
import { check, checkFields, flag, listOf, mapping, oneOf, optional, text } from '../data/types.ts';
import { type Dict, dict } from '../data/value.ts';
import { toWire } from '../data/wire.ts';
import { AIM } from '../jobs/job.ts';
import { changeMine, collectMine, MINE_QUERY, type MineChange, mineData, type MineEntry } from '../jobs/mine.ts';
import type { AcceptedKeys, Roster } from '../jobs/roster.ts';
import { compileExactTarget } from '../target/exact.ts';
import { compileTarget, type Target } from '../target/index.ts';

/** A row is one message on the bus, and those end at 1 MiB. */
const MAX_MINE_BYTES = 1_000_000;
/** A minion chooses the patterns, and a regular expression can take for ever. */
const MAX_SEARCH_MS = 2000;
const QUESTION = { ...MINE_QUERY, exclude: optional(text) };

export interface MineParts {
  readonly config: MasterConfig;
  readonly table: MirroredTable;
  readonly keys: AcceptedKeys;
  readonly roster: Roster;
}

export class Mine {
  readonly #parts: MineParts;
  readonly #sandbox = vm.createContext();

  constructor(parts: MineParts) {
    this.#parts = parts;
  }

  readonly minionTopics: Topics<string> = {
    'mine.get': (question, id) => this.#get(question, id),
    'mine.change': (question, id) =>
      this.#change(id, checkFields({ clear: flag(false), entries: mapping }, question)).then(() => true),
  };

  readonly operatorTopics: Topics<null> = {
    'mine.get': (question) => this.#get(question, checkFields({ reader: text }, question).reader),
    'minions.cache': (question) => {
      const { roster, table } = this.#parts;
      const { kind, ...aim } = checkFields({ ...AIM, kind: oneOf('grains', 'pillar', 'mine') }, question);
      const cached = (id: string): Dict => (kind === 'mine' ? mineData(table.peek(id)) : (roster[kind](id) ?? dict()));
      return new Map(roster.resolve(aim).minions.map((id) => [id, cached(id)]));
    },
  };

  async forget(id: string): Promise<void> {
    const { table } = this.#parts;
    if (table.peek(id)) await table.put(id, undefined);
  }

  async #change(id: string, change: MineChange): Promise<void> {
    const { table, keys } = this.#parts;
    for (;;) {
      const { revision, value } = await table.get(id);
      const { mine, dropped } = withinLimit(changeMine(value, change), change.entries);
      const isSame = toWire(mine) === toWire(value ?? dict());
      if (!isSame && (await table.put(id, mine, revision)) === undefined) continue;
      // The key may have been deleted meanwhile.
      if (!keys.isAccepted(id)) await this.forget(id);
      if (dropped.length === 0) return;
      throw new BrineError(`A minion's mine holds at most ${MAX_MINE_BYTES} bytes. Left out: ${dropped.join(', ')}.`);
    }
  }

  #get(question: Dict, reader: string): Dict {
    const { config, table, keys } = this.#parts;
    const { tgt, tgt_type, fun, exclude } = checkFields(QUESTION, question);
    return this.#inTime(() => {
      const target = compileExactTarget(tgt, tgt_type, config);
      const mines = [...table.entries()]
        .filter(([id]) => id !== exclude && keys.isAccepted(id) && this.#matches(target, id))
        .sort(([a], [b]) => compareText(a, b));
      const isGranted = keys.isAccepted(reader) ? grantsOf(config.mine_get, reader) : (): boolean => true;
      return collectMine(fun, mines, (name, entry) => isGranted(name) && this.#allows(entry, reader));
    });
  }

  #allows({ allow_tgt, allow_tgt_type }: MineEntry, reader: string): boolean {
    if (allow_tgt === null) return true;
    const { keys, config } = this.#parts;
    try {
      return keys.isAccepted(reader) && this.#matches(compileTarget(allow_tgt, allow_tgt_type, config), reader);
    } catch (error) {
      // One minion's malformed target hides its entry, and must not fail the readers.
      if (error instanceof BrineError) return false;
      throw error;
    }
  }

  #matches({ needs, matches }: Target, id: string): boolean {
    const [grains, pillar] = [this.#parts.roster.grains(id), this.#parts.roster.pillar(id)];
    if ((needs.grains && !grains) || (needs.pillar && !pillar)) return false;
    return matches({ id, grains: grains ?? dict(), pillar: pillar ?? dict() });
  }

  #inTime(search: () => Dict): Dict {
    try {
      return vm.runInContext('search()', Object.assign(this.#sandbox, { search }), { timeout: MAX_SEARCH_MS }) as Dict;
    } catch (error) {
      if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      throw new BrineError(`Searching the mine took over ${MAX_SEARCH_MS / 1000} s. Use a simpler target.`);
    }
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
