// A minion's events and returns wait here, on disk, until the stream has acknowledged them. An entry that can never be
// stored is set aside, so it holds up no other, and every event that is not delivered is counted.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { MinionConfig } from '../../config/minion.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { pause, within } from '../../data/time/clock.ts';
import { supervise } from '../../data/time/supervise.ts';
import { type Damage, lostJournal, recoverJournal } from '../../system/fs/journal-format.ts';
import { Journal } from '../../system/fs/journal.ts';
import type { Connection } from '../connection/connection.ts';
import type { Event } from '../events/event.ts';
import { encodeEvent, type SizeLimits } from '../events/publish.ts';
import { parseSubject } from '../subjects.ts';
import { decodeEntry, encodeEntry, entryOf, type OutboxEntry, upgradeEntry } from './entry.ts';
import { Losses } from './losses.ts';
import { Queue } from './queue.ts';
import { Sender } from './sender.ts';
import { setAside, setAsideFile } from './set-aside.ts';

const MAX_ROUND_ENTRIES = 256;
const RETRY_MS = 500;
/** Returns may use this much room past `outbox_max_bytes`, so that a flood of events cannot crowd them out. */
const RETURN_ROOM_BYTES = 1024 * 1024;
/** The file keeps this much spare space, for use when the disk is full. */
const RESERVE_BYTES = 256 * 1024;

export type OutboxConfig = Pick<MinionConfig, 'id' | 'outbox_max_bytes' | 'bus_sync'> & SizeLimits;

export interface OutboxStatus {
  readonly waiting: number;
  readonly oldestSeconds: number;
  /** Why the last sending failed, if it did. */
  readonly failure: string | undefined;
}

export class Outbox {
  readonly #file: string;
  readonly #config: OutboxConfig;
  readonly #log: Log;
  readonly #journal: Journal;
  readonly #queue = new Queue();
  readonly #sender: Sender;
  readonly #losses: Losses;
  readonly #closing = new AbortController();
  #connection: Connection | undefined;
  #perSecond = Infinity;
  /** The time by which all that has been sent so far would have left at the allowed rate. */
  #paidUntil = 0;
  #sending: Promise<void> | undefined;
  #failure: string | undefined;

  /** Opens the file, and keeps whatever can be read of it. With `isExpected`, a missing file is reported as a loss. */
  constructor(file: string, config: OutboxConfig, log: Log, isExpected = false) {
    this.#file = file;
    this.#config = config;
    this.#log = log;
    this.#sender = new Sender(config.id);
    this.#losses = new Losses(config.id, log, (report) => this.addUnrecorded(report));
    const found = recoverJournal(file, upgradeEntry) ?? (isExpected ? lostJournal('is missing') : undefined);
    // Opening the journal mends the file, so the damaged lines are saved first.
    const damage = found?.damage && this.#saveDamage(found.damage);
    this.#journal = new Journal(file, found, { sync: config.bus_sync === 'always', reserveBytes: RESERVE_BYTES });
    const entries = Array.from(this.#journal.entries(), ([id, value]) => decodeEntry(id, value));
    const othersEntries = new Map<string, OutboxEntry[]>();
    for (const entry of entries) {
      const sender = parseSubject(entry.subject)?.sender ?? '';
      if (sender === config.id) this.#queue.put(entry);
      else if (othersEntries.has(sender)) othersEntries.get(sender)?.push(entry);
      else othersEntries.set(sender, [entry]);
    }
    if (damage) this.#losses.add({ kind: 'damaged', ...damage });
    for (const [sender, others] of othersEntries)
      this.#setAside(others, `They were made under the id '${sender}', and this minion is now '${config.id}'.`);
  }

  get status(): OutboxStatus {
    const now = performance.now();
    const oldestSeconds = (now - (this.#queue.oldest?.madeAt ?? now)) / 1000;
    return { waiting: this.#queue.size, oldestSeconds, failure: this.#failure };
  }

  /**
   * When this returns, the event is on disk. It throws if the event is refused, or there is no room. `body` is the
   * event's data as text, if that is at hand.
   */
  add(event: Event, body?: string): void {
    const { id, outbox_max_bytes: limit } = this.#config;
    const entry = entryOf(encodeEvent(event, id, this.#config, body));
    const value = encodeEntry(entry);
    const isReturn = entry.jid !== undefined;
    if (this.#journal.bytes + entry.subject.length + entry.bytes > limit + (isReturn ? RETURN_ROOM_BYTES : 0))
      throw new BrineError(`The outbox is full: outbox_max_bytes is ${limit}.`);
    this.#queue.shares.check(entry, limit - this.#journal.bytes);
    this.#journal.set(entry.id, value, isReturn);
    this.#queue.put(entry);
    this.#start();
  }

  /** Adds an event for a caller that cannot handle a failure. A dropped event is logged, counted and reported later. */
  addOrDrop(event: Event): void {
    try {
      this.add(event);
    } catch (error) {
      this.#losses.add({ kind: 'dropped', count: 1, reason: messageOf(error), tags: [event.tag] });
    }
  }

  /** Adds a small report that must be sent even if the disk has no room for it. It replaces one with the same id. */
  addUnrecorded(report: Event): void {
    const entry = entryOf(encodeEvent(report, this.#config.id));
    this.#queue.put(entry);
    this.#start();
    try {
      this.#journal.set(entry.id, encodeEntry(entry), true);
    } catch (error) {
      this.#log.debug(`${report.tag} waits in memory only: ${messageOf(error)}`);
    }
  }

  has(id: string): boolean {
    return this.#journal.has(id);
  }

  /**
   * Tells whether this job's return is still waiting, and could reach the master after returns that are added later.
   */
  mayBeOvertaken(id: string): boolean {
    return this.#queue.mayBeOvertaken(id);
  }

  /** Gives the jobs whose returns have not reached the log yet. */
  waitingJids(): Set<string | undefined> {
    return new Set(Array.from(this.#queue.returns(), ({ jid }) => jid));
  }

  /** Sends over this connection until it closes, at no more than `perSecond` events a second. */
  attach(connection: Connection, perSecond: number): void {
    this.#connection = connection;
    this.#perSecond = perSecond;
    this.#start();
  }

  /** Waits, for at most `ms`, until all is sent or the connection is gone. */
  drained(ms: number): Promise<void> {
    return within(ms, this.#sending);
  }

  /** Writes the file anew if it has been deleted, and tells whether it was. */
  restore(): boolean {
    return this.#journal.restore();
  }

  close(): void {
    this.#closing.abort();
    this.#journal.close();
  }

  #saveDamage({ reason, lines }: Damage): { count: number; reason: string; tags: string[] } {
    const sentence = `${this.#file} ${reason}. Events that waited in it may be lost.`;
    const readable = lines.filter((line) => line.some((byte) => byte !== 0));
    const where = readable.length > 0 ? ` ${this.#save(sentence, readable)}` : '';
    return { count: lines.length, reason: sentence + where, tags: [] };
  }

  #setAside(entries: readonly OutboxEntry[], reason: string): void {
    const lines = entries.map((entry) => Buffer.from(`${entry.id} ${encodeEntry(entry)}`));
    const where = this.#save(reason, lines);
    const tags = entries.map(({ subject }) => parseSubject(subject)?.tag ?? subject);
    // If the bus refuses a report of losses, it would refuse a report about that report too.
    if (tags.every((tag) => tag === this.#losses.tag))
      this.#log.error(`A report of lost events was set aside. ${reason}`);
    else this.#losses.add({ kind: 'refused', count: entries.length, reason: `${reason} ${where}`, tags });
    this.#remove(entries);
  }

  /** Keeps the lines in the set-aside file, and gives a sentence that says where they are. */
  #save(reason: string, lines: readonly Uint8Array[]): string {
    const file = setAsideFile(this.#file);
    try {
      setAside(file, reason, lines);
      return `A copy is in ${file}.`;
    } catch (error) {
      return `No copy could be kept: ${messageOf(error)}.`;
    }
  }

  #remove(entries: readonly OutboxEntry[]): void {
    for (const entry of entries) this.#queue.remove(entry);
    this.#journal.delete(entries.map(({ id }) => id));
  }

  #start(): void {
    this.#sending ??= supervise('The outbox', () => this.#sendAll(), { log: this.#log, signal: this.#closing.signal });
  }

  async #sendAll(): Promise<void> {
    // Events that are added together leave together.
    await nextTurn();
    while (this.#connection?.isClosed === false && this.#queue.size > 0 && !this.#closing.signal.aborted)
      await this.#sendRound(this.#connection);
    this.#sending = undefined;
  }

  async #sendRound(connection: Connection): Promise<void> {
    const count = Math.min(MAX_ROUND_ENTRIES, Math.floor(this.#perSecond / 4));
    const round = this.#sender.plan(this.#queue, count);
    this.#losses.seal([...round.entries, ...(round.upload ? [round.upload] : [])]);
    const { stored, refused, failure, messages } = await this.#sender.send(connection, round, count);
    if (this.#closing.signal.aborted) return;
    this.#remove(stored);
    for (const { entry, reason } of refused) this.#setAside([entry], reason);
    if (connection.isClosed) return;
    if (failure !== undefined && this.#failure === undefined)
      this.#log.warning(`This minion's events cannot be handed over (${failure}). They wait.`);
    this.#failure = failure;
    await this.#pace(messages);
    if (failure !== undefined && messages === 0) await pause(RETRY_MS, this.#closing.signal);
  }

  /** Waits as long as the rate limit requires. One second's worth of events may leave at once. */
  async #pace(sent: number): Promise<void> {
    const now = performance.now();
    this.#paidUntil = Math.max(this.#paidUntil, now - 1000) + (sent * 1000) / this.#perSecond;
    if (this.#paidUntil > now) await pause(this.#paidUntil - now, this.#closing.signal);
  }
}
