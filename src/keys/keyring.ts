// The master's store of minions' keys, and the events that its changes fire. Each id has one row, which is changed only
// by compare-and-set, so several masters never overwrite one another's decisions.
import type { EventLog } from '../bus/events/event-log.ts';
import { createEvent } from '../bus/events/event.ts';
import type { MirroredStore } from '../bus/kv/store.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { type Dict, dict } from '../data/values/value.ts';
import {
  applyAction,
  type AuthAct,
  decideLogin,
  type KeyAct,
  type KeyRecord,
  preseed,
  type Section,
  SECTIONS,
} from './record.ts';

/** One key, as a listing shows it. */
export interface KeyEntry {
  readonly id: string;
  readonly section: Section;
  readonly key: string;
}

export interface KeyringParts {
  readonly bucket: MirroredStore;
  readonly events: EventLog;
  readonly config: Pick<MasterConfig, 'auto_accept' | 'max_pending_keys'>;
  readonly log: Log;
}

type RevokeListener = (ids: ReadonlySet<string>) => Promise<void>;

const NEWS: Partial<Record<AuthAct, (id: string) => string>> = {
  pend: (id) => `The key of ${id} waits. Accept it with: salt-key -a ${id}`,
  denied: (id) => `A second key for the id ${id} was denied. If that machine was set up anew, delete the old key.`,
};

const REPEATS_PER_SECOND = 20;

export class Keyring {
  readonly #parts: KeyringParts;
  readonly #arriving = new Set<string>();
  readonly #revokeListeners: RevokeListener[] = [];
  #repeats = { second: 0, count: 0 };
  #saidFull = false;

  constructor(parts: KeyringParts) {
    this.#parts = parts;
  }

  /** Calls `listener` when keys are no longer accepted. Listeners run in turn, and the change waits for them all. */
  onRevoke(listener: RevokeListener): void {
    this.#revokeListeners.push(listener);
  }

  isAccepted(id: string): boolean {
    return this.#parts.bucket.peek(id)?.has('minions') ?? false;
  }

  /** The number of ids that have or had a key. */
  get size(): number {
    return this.#parts.bucket.size;
  }

  accepted(): string[] {
    return this.#idsIn('minions');
  }

  list(): KeyEntry[] {
    return [...this.#parts.bucket.entries()].flatMap(([id, row]) =>
      SECTIONS.flatMap((section) => {
        const key = row.get(section);
        return typeof key === 'string' ? [{ id, section, key }] : [];
      }),
    );
  }

  /** Decides whether a minion may log in, once it has proved that it holds `key`. */
  async admit(id: string, key: string): Promise<boolean> {
    const { config, events, log } = this.#parts;
    // Logins run concurrently, so one that has found room among the pending keys reserves it until its key is stored.
    const hasRoom = (): boolean => {
      const taken = new Set([...this.#idsIn('minions_pre'), ...this.#arriving]);
      if (!taken.has(id) && taken.size >= config.max_pending_keys) return false;
      this.#arriving.add(id);
      return true;
    };
    const { act, changed } = await this.#update(id, (record) =>
      decideLogin(record, key, { autoAccept: config.auto_accept, hasRoom }),
    ).finally(() => this.#arriving.delete(id));
    const news = changed && NEWS[act]?.(id);
    if (news) log.warning(news);
    if (act !== 'accept' && !changed && !this.#mayRepeat(act)) return false;
    await events.publish(
      createEvent('salt/auth', dict({ result: act === 'accept' || act === 'pend', act, id, pub: key })),
    );
    // The key may have been deleted in the meantime, too early for this connection to be kicked.
    return act === 'accept' && this.#parts.bucket.peek(id)?.get('minions') === key;
  }

  /** Acts on the listed keys, if they are still where the listing had them. Gives those that it changed. */
  async change(act: KeyAct, entries: readonly KeyEntry[]): Promise<KeyEntry[]> {
    const done: KeyEntry[] = [];
    const revoked = new Set<string>();
    try {
      for (const entry of entries) {
        const { id, section, key } = entry;
        const { changed, record, before } = await this.#update(id, (stored) => ({
          before: stored,
          record: stored[section] === key ? applyAction(stored, act, section) : stored,
        }));
        if (!changed) continue;
        if (before.minions !== undefined && before.minions !== record.minions) revoked.add(id);
        done.push(entry);
      }
    } finally {
      await this.#announceAndRevoke(act, new Set(done.map((entry) => entry.id)), revoked);
    }
    return done;
  }

  /** Accepts a key that no minion has shown yet. It gives false if the id keeps the accepted key that it has. */
  async preseed(id: string, key: string, force: boolean): Promise<boolean> {
    const { changed, before } = await this.#update(id, (stored) => ({
      before: stored,
      record: preseed(stored, key, force),
    }));
    if (!changed && before.minions_rejected !== undefined)
      throw new BrineError(`The key of ${id} is rejected. Delete it first, or give force=True.`);
    if (!changed) return false;
    await this.#announceAndRevoke('accept', new Set([id]), new Set(before.minions === undefined ? [] : [id]));
    return true;
  }

  /**
   * Neither waits for the other. Revoking can take seconds, in which a minion may come back and be accepted again, and
   * the news of its deletion must not follow that of its acceptance.
   */
  async #announceAndRevoke(act: KeyAct, changed: ReadonlySet<string>, revoked: ReadonlySet<string>): Promise<void> {
    const { events } = this.#parts;
    const announcing = Array.from(changed, (id) =>
      events.publish(createEvent('salt/key', dict({ result: true, act, id }))),
    );
    const outcomes = await Promise.allSettled([this.#revoke(revoked), ...announcing]);
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failure) throw failure.reason;
  }

  async #revoke(ids: ReadonlySet<string>): Promise<void> {
    if (ids.size === 0) return;
    for (const listener of this.#revokeListeners) await listener(ids);
  }

  /** Anyone can try to log in, so refusals that change nothing become events only at a bounded rate. */
  #mayRepeat(act: AuthAct): boolean {
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#repeats.second) this.#repeats = { second, count: 0 };
    if (act === 'full' && !this.#saidFull)
      this.#parts.log.error('max_pending_keys keys wait already, so new ones are turned away.');
    this.#saidFull ||= act === 'full';
    this.#repeats.count++;
    return this.#repeats.count <= REPEATS_PER_SECOND;
  }

  #idsIn(section: Section): string[] {
    const ids: string[] = [];
    for (const [id, row] of this.#parts.bucket.entries()) if (row.has(section)) ids.push(id);
    return ids;
  }

  /** Applies a rule to the stored record, and does so again if another writer has changed the record meanwhile. */
  async #update<T extends { record: KeyRecord }>(
    id: string,
    rule: (record: KeyRecord) => T,
  ): Promise<T & { changed: boolean }> {
    for (;;) {
      const { revision, value } = await this.#parts.bucket.get(id);
      const stored = recordOf(value);
      const outcome = rule(stored);
      if (outcome.record === stored) return { ...outcome, changed: false };
      const row = dict(outcome.record);
      const written = await this.#parts.bucket.put(id, row.size > 0 ? row : undefined, revision);
      if (written !== undefined) return { ...outcome, changed: true };
    }
  }
}

function recordOf(row: Dict | undefined): KeyRecord {
  const record: Partial<Record<Section, string>> = {};
  for (const section of SECTIONS) {
    const key = row?.get(section);
    if (typeof key === 'string') record[section] = key;
  }
  return record;
}
