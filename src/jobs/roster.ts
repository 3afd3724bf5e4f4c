// What the master knows of its minions, and which of them a target means.
import type { MirroredTable } from '../bus/table.ts';
import { compareText, equals } from '../data/compare.ts';
import { type Dict, dict, isDict } from '../data/value.ts';
import { compileTarget } from '../target/index.ts';
import type { Aim } from './job.ts';

export interface AcceptedKeys {
  accepted(): string[];
  isAccepted(id: string): boolean;
}

const NOTHING: Dict = new Map();

export class Roster {
  readonly #keys: AcceptedKeys;
  readonly #table: MirroredTable;
  readonly #nodegroups: Dict;

  constructor(keys: AcceptedKeys, table: MirroredTable, nodegroups: Dict) {
    this.#keys = keys;
    this.#table = table;
    this.#nodegroups = nodegroups;
  }

  grains(id: string): Dict | undefined {
    const grains = this.#table.peek(id)?.get('grains');
    return isDict(grains) ? grains : undefined;
  }

  /** A minion chooses its own grains, but not its id. */
  async setGrains(id: string, reported: Dict): Promise<void> {
    const grains = new Map(reported).set('id', id);
    if (!equals(grains, this.grains(id) ?? null)) await this.#table.put(id, dict({ grains }));
  }

  async forget(id: string): Promise<void> {
    if (this.#table.peek(id)) await this.#table.put(id, undefined);
  }

  /** The accepted minions that match, and the ids that a list names in vain. */
  resolve({ tgt, tgt_type, delimiter }: Aim): { minions: string[]; missing: string[] } {
    const target = compileTarget(tgt, tgt_type, { nodegroups: this.#nodegroups, delimiter: delimiter ?? undefined });
    const candidates = target.ids?.filter((id) => this.#keys.isAccepted(id)) ?? this.#keys.accepted();
    const minions = candidates.filter((id) => {
      const grains = this.grains(id);
      // `not G@role:db` must not hit a machine whose role is unknown.
      return (
        (grains !== undefined || !target.needs.grains) &&
        target.matches({ id, grains: grains ?? NOTHING, pillar: NOTHING })
      );
    });
    const missing = tgt_type === 'list' ? (target.ids ?? []).filter((id) => !this.#keys.isAccepted(id)) : [];
    return { minions: minions.sort(compareText), missing };
  }
}
