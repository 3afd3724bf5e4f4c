// The master's copy of each minion's grains and pillar, against which it resolves targets.
import type { MirroredStore } from '../../bus/kv/store.ts';
import { toWire } from '../../data/json/wire.ts';
import { KeyedMutex } from '../../data/time/keyed-mutex.ts';
import { compareText } from '../../data/values/compare.ts';
import { type Dict, dict, isDict } from '../../data/values/value.ts';
import { toWireAsync } from '../../system/offload/documents.ts';
import { compileTarget, searchWithin } from '../../target/index.ts';
import type { TargetSpec } from '../job.ts';

export interface AcceptedKeys {
  accepted(): string[];
  isAccepted(id: string): boolean;
}

const NOTHING: Dict = new Map();
/** A row is one message on the bus, and a message has at most 1 MiB. */
const MAX_ROW_BYTES = 1_000_000;

export class MinionCache {
  readonly #keys: AcceptedKeys;
  readonly #bucket: MirroredStore;
  readonly #nodegroups: Dict;
  /** These pillars are too big for a row. After a restart they are unknown until their minions connect. */
  readonly #oversized = new Map<string, Dict>();
  /** Grains and pillar share a row, so each write for a minion must see the one before it. */
  readonly #writing = new KeyedMutex<string>();

  constructor(keys: AcceptedKeys, bucket: MirroredStore, nodegroups: Dict) {
    this.#keys = keys;
    this.#bucket = bucket;
    this.#nodegroups = nodegroups;
  }

  grains(id: string): Dict | undefined {
    const grains = this.#bucket.peek(id)?.get('grains');
    return isDict(grains) ? grains : undefined;
  }

  /** Gives `undefined` if the pillar was never rendered, or failed the last time. */
  pillar(id: string): Dict | undefined {
    const pillar = this.#oversized.get(id) ?? this.#bucket.peek(id)?.get('pillar');
    return isDict(pillar) ? pillar : undefined;
  }

  /** A minion chooses its own grains, but not its id. */
  setGrains(id: string, reported: Dict): Promise<void> {
    const grains = new Map(reported).set('id', id);
    return this.#writing.runExclusive(id, () => this.#store(id, grains, this.pillar(id)));
  }

  setPillar(id: string, pillar: Dict | undefined): Promise<void> {
    return this.#writing.runExclusive(id, () => this.#store(id, this.grains(id), pillar));
  }

  forget(id: string): Promise<void> {
    return this.#writing.runExclusive(id, async () => {
      this.#oversized.delete(id);
      if (this.#bucket.peek(id)) await this.#bucket.put(id, undefined);
    });
  }

  async #store(id: string, grains: Dict | undefined, pillar: Dict | undefined): Promise<void> {
    const whole = dict({ grains, pillar });
    const fits = Buffer.byteLength(await toWireAsync(whole)) <= MAX_ROW_BYTES;
    // The key may have been deleted while the pillar was being rendered.
    if (!this.#keys.isAccepted(id)) return;
    if (pillar && !fits) this.#oversized.set(id, pillar);
    else this.#oversized.delete(id);
    const row = fits ? whole : dict({ grains });
    if (toWire(row) !== toWire(this.#bucket.peek(id) ?? null)) await this.#bucket.put(id, row);
  }

  /** Gives the accepted minions that match. For a list, it also gives the ids that have no accepted key. */
  resolve(target: TargetSpec): { minions: string[]; missing: string[] } {
    return searchWithin(target.tgt, target.tgt_type, () => this.#search(target));
  }

  #search({ tgt, tgt_type, delimiter }: TargetSpec): { minions: string[]; missing: string[] } {
    const target = compileTarget(tgt, tgt_type, { nodegroups: this.#nodegroups, delimiter: delimiter ?? undefined });
    const candidates = target.ids?.filter((id) => this.#keys.isAccepted(id)) ?? this.#keys.accepted();
    const minions = candidates.filter((id) => {
      const [grains, pillar] = [this.grains(id), this.pillar(id)];
      // `not G@role:db` must not hit a machine whose role is unknown.
      return (
        (grains !== undefined || !target.needs.grains) &&
        (pillar !== undefined || !target.needs.pillar) &&
        target.matches({ id, grains: grains ?? NOTHING, pillar: pillar ?? NOTHING })
      );
    });
    const missing = tgt_type === 'list' ? (target.ids ?? []).filter((id) => !this.#keys.isAccepted(id)) : [];
    return { minions: minions.sort(compareText), missing };
  }
}
