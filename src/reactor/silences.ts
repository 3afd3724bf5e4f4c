// Silences for maintenance: while one lasts, the reactions that it covers do not run.
import { randomBytes } from 'node:crypto';
import { globMatcher, type Matcher } from '../data/patterns/glob.ts';
import { check, type Checked, number, optional, param, record, text } from '../data/schema/types.ts';
import { driftOf, type Timekeeping } from '../data/time/steady-clock.ts';
import { dict } from '../data/values/value.ts';
import type { GuardStore } from './guards/store.ts';
import type { Pending } from './launch/pending.ts';

/** Each part of a silence's scope is a glob, and all that are given must fit. */
export const SCOPE = {
  tag: param(optional(text), 'A glob for the tags of the events to silence.'),
  minion: param(optional(text), 'A glob for the ids of the minions to silence.'),
  sls: param(optional(text), 'A glob for the reactor files to silence.'),
};
const SILENCE = { id: text, ...SCOPE, reason: text, user: text, until: number };
export type Silence = Checked<typeof SILENCE>;

const PREFIX = 'silence ';

export class Silences {
  readonly #time: Timekeeping;
  readonly #store: GuardStore;
  readonly #all = new Map<
    string,
    { silence: Silence; fits: Record<keyof typeof SCOPE, Matcher>; ends: number; cancel: () => void }
  >();

  constructor(time: Timekeeping, store: GuardStore) {
    this.#time = time;
    this.#store = store;
    for (const [key, row] of store.rows) if (key.startsWith(PREFIX)) this.#hold(check(record(SILENCE), row, 'silence'));
  }

  list(): Silence[] {
    return Array.from(this.#all.values(), ({ silence, ends }) => ({ ...silence, until: ends + driftOf(this.#time) }));
  }

  async add(given: Omit<Silence, 'id'>): Promise<Silence> {
    const silence = { id: `s${randomBytes(4).toString('hex')}`, ...given };
    this.#hold(silence);
    await this.#store.save(PREFIX + silence.id, () => dict(silence));
    return silence;
  }

  async lift(id: string): Promise<boolean> {
    const active = this.#all.get(id);
    if (!active) return false;
    active.cancel();
    this.#all.delete(id);
    await this.#store.save(PREFIX + id, () => undefined);
    return true;
  }

  /** Finds a silence that covers this reaction for `minion`, which by default is the event's sender. */
  covering({ event, reaction }: Pending, minion = event.sender): Silence | undefined {
    for (const { silence, fits, ends } of this.#all.values()) {
      const fitsMinion = silence.minion === null || (minion !== null && fits.minion(minion));
      if (fitsMinion && fits.tag(event.tag) && fits.sls(reaction.sls) && ends > this.#time.clock.now()) return silence;
    }
    return undefined;
  }

  #hold(silence: Silence): void {
    const tag = globMatcher(silence.tag ?? '*');
    const minion = globMatcher(silence.minion ?? '*');
    const sls = globMatcher(silence.sls ?? '*');
    const ends = silence.until - driftOf(this.#time);
    const cancel = this.#time.clock.at(ends, () => this.lift(silence.id));
    this.#all.set(silence.id, { silence, fits: { tag, minion, sls }, ends, cancel });
  }
}
