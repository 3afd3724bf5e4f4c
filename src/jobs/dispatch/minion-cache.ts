// What the master knows of its minions, and which of them a target means.
import type { MirroredStore } from '../../bus/kv/store.ts';
import { compareText } from '../../data/values/compare.ts';
import { type Dict, dict, isDict } from '../../data/values/value.ts';
import { toWire } from '../../data/json/wire.ts';
import { toWireAsync } from '../../system/offload/documents.ts';
import { compileTarget, searchWithin } from '../../target/index.ts';
import type { TargetSpec } from '../job.ts';

export interface AcceptedKeys {
  accepted(): string[];
  isAccepted(id: string): boolean;
}

const NOTHING: Dict = new Map();
/** A row is one message on the bus, and those end at 1 MiB. */
const MAX_ROW_BYTES = 1_000_000;

export class MinionCache {
  readonly #keys: AcceptedKeys;
  readonly #bucket: MirroredStore;
  readonly #nodegroups: Dict;
  /** Pillars too big for a row. After a restart they are unknown until their minions connect. */
  readonly #oversized = new Map<string, Dict>();
  readonly #writes = new Map<string, Promise<void>>();

  constructor(keys: AcceptedKeys, bucket: MirroredStore, nodegroups: Dict) {
    this.#keys = keys;
    this.#bucket = bucket;
    this.#nodegroups = nodegroups;
  }

  grains(id: string): Dict | undefined {
    const grains = this.#bucket.peek(id)?.get('grains');
    return isDict(grains) ? grains : undefined;
  }

  /** Absent if it was never rendered, or failed the last time. */
  pillar(id: string): Dict | undefined {
    const pillar = this.#oversized.get(id) ?? this.#bucket.peek(id)?.get('pillar');
    return isDict(pillar) ? pillar : undefined;
  }

  /** A minion chooses its own grains, but not its id. */
  setGrains(id: string, reported: Dict): Promise<void> {
    return this.#inTurn(id, () => this.#store(id, new Map(reported).set('id', id), this.pillar(id)));
  }

  setPillar(id: string, pillar: Dict | undefined): Promise<void> {
    return this.#inTurn(id, () => this.#store(id, this.grains(id), pillar));
  }

  forget(id: string): Promise<void> {
    return this.#inTurn(id, async () => {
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

  /** Grains and pillar share a row, so each write must see the one before it. */
  #inTurn(id: string, write: () => Promise<void>): Promise<void> {
    const turn = (this.#writes.get(id) ?? Promise.resolve()).then(write, write).finally(() => {
      if (this.#writes.get(id) === turn) this.#writes.delete(id);
    });
    this.#writes.set(id, turn);
    return turn;
  }

  /** The accepted minions that match, and the ids that a list names in vain. */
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
