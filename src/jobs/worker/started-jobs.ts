// The jobs that this minion has started, on disk, so that none runs twice and none is forgotten by a crash. Each record
// is kept in two files, so damage to one loses nothing. When both are damaged, the minion no longer knows what it has
// started, and refuses the jobs that were issued before that.
import { randomUUID } from 'node:crypto';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { fromWire, toWire } from '../../data/json/wire.ts';
import type { Log } from '../../data/log.ts';
import { flag, number, record, text } from '../../data/schema/types.ts';
import { dict, type Value } from '../../data/values/value.ts';
import { recoverJournal } from '../../system/fs/journal-format.ts';
import { Journal } from '../../system/fs/journal.ts';
import { DISPATCHED_JOB, type DispatchedJob, jobId } from '../job.ts';

/** A horizon is a moment in the master's log: its next sequence number, and its time written as a job id. */
export interface Horizon {
  readonly seq: number;
  readonly jid: string;
}

export interface StartedJobsOptions {
  readonly sync: boolean;
  /** Whether other files show that a minion has run here before, so that the record should exist. */
  readonly isExpected: boolean;
  readonly log: Log;
}

export const HORIZON = record({ seq: number, jid: jobId });
const STARTED = record({ ...DISPATCHED_JOB, returnId: text, isQueued: flag(false) });
/** Entries outlast their job's expiry, in case a clock is set back. */
const MARGIN_SECONDS = 300;
/** Each file keeps this much spare space, for use when the disk is full. */
const RESERVE_BYTES = 128 * 1024;
/** This key holds the horizon before which records may be missing, or UNKNOWN until the master has named one. */
const DOUBT = 'doubt';
const UNKNOWN = 'null';

function parse(entry: string): Value {
  try {
    return fromWire(entry);
  } catch (error) {
    if (error instanceof BrineError) return null;
    throw error;
  }
}

const isFinished = (entry: string | undefined): boolean => entry !== undefined && /^\d+$/.test(entry);

function upgrade(jid: string, entry: string): string | undefined {
  const isIntact = jobId.convert(jid) && (isFinished(entry) || STARTED.convert(parse(entry))?.jid === jid);
  return isIntact ? entry : undefined;
}

/** A job's entry holds the whole job while it runs, and only the time of its expiry afterwards. */
export class StartedJobs {
  readonly #main: Journal;
  readonly #copy: Journal;
  /** Entries that the disk had no room for when the files were opened. They are written before any job starts. */
  readonly #unwritten = new Map<string, string>();
  /** The jobs that the last pruning found old enough to forget. */
  #old = new Set<string>();

  constructor(file: string, { sync, isExpected, log }: StartedJobsOptions) {
    const files = [file, `${file}.copy`] as const;
    const found = files.map((each) => recoverJournal(each, upgrade));
    const problems = found.flatMap((content, index) =>
      content?.damage ? `${files[index]} ${content.damage.reason}` : [],
    );
    const isNew = !isExpected && found.every((content) => content === undefined);
    const isWhole = isNew || found.some((content) => content && !content.damage);
    const entries = new Map<string, string>();
    for (const [key, { value }] of found.flatMap((content) => [...(content?.records ?? [])]))
      if (!isFinished(entries.get(key)) && entries.get(key) !== UNKNOWN) entries.set(key, value);
    if (!isWhole) entries.set(DOUBT, UNKNOWN);

    // Opening a damaged journal mends its file. It gets every entry at that moment, so a crash cannot leave it looking
    // whole while it lacks some.
    const [main, copy] = files.map((each, index) => {
      const content = found[index];
      const options = { sync, reserveBytes: RESERVE_BYTES };
      return content && !content.damage ? new Journal(each, content, options) : Journal.create(each, entries, options);
    }) as [Journal, Journal];
    this.#main = main;
    this.#copy = copy;
    for (const [key, value] of entries)
      if (main.get(key) !== value || copy.get(key) !== value) this.#unwritten.set(key, value);
    try {
      this.#catchUp();
    } catch (error) {
      log.error(`The record of jobs cannot be written, and no job runs until it can: ${messageOf(error)}`);
    }

    const problem = problems.join('; ') || `${file} is missing`;
    if (!isWhole)
      log.error(`${problem}. Jobs that were issued before now may have run already, so they are reported and not run.`);
    else if (problems.length > 0) log.warning(`${problem}. It was mended from the other copy, and nothing is lost.`);
  }

  has(jid: string): boolean {
    return this.#get(jid) !== undefined;
  }

  /** Tells whether the job may have been started although there is no record of it. */
  isInDoubt({ jid, seq }: Pick<DispatchedJob, 'jid' | 'seq'>): boolean {
    const doubt = this.#get(DOUBT);
    if (doubt === undefined) return false;
    const horizon = HORIZON.convert(parse(doubt));
    // A restored backup sets the log's numbers back, and a step of the clock the job ids, so both must agree.
    if (!horizon) return true;
    return seq < horizon.seq && jid < horizon.jid;
  }

  /** Whether records are missing, and the master has yet to say where its log stands. */
  get needsHorizon(): boolean {
    return this.#get(DOUBT) === UNKNOWN;
  }

  /** From now on, the jobs before the horizon are in doubt, and no others. */
  doubtBefore(horizon: Horizon): void {
    this.#unwritten.set(DOUBT, toWire(dict({ ...horizon })));
    this.#catchUp();
  }

  /**
   * Records that a job starts, and gives the id for its return. Every report on the job uses that id, so the stream
   * keeps only one. With `isQueued` it records a job that has yet to start.
   */
  begin(job: DispatchedJob, isQueued = false): string {
    const returnId = randomUUID();
    this.#catchUp();
    try {
      this.#set(job.jid, toWire(dict({ ...job, returnId, isQueued })), false);
    } catch (error) {
      // The job does not start, so it must not count as started.
      this.#main.delete([job.jid]);
      throw error;
    }
    return returnId;
  }

  /** Records that a job has ended, which also wipes its arguments from the files. */
  finish({ jid, expires }: Pick<DispatchedJob, 'jid' | 'expires'>): void {
    this.#unwritten.delete(jid);
    this.#set(jid, String(Math.max(0, Math.ceil(expires))), true);
  }

  unfinished(): (DispatchedJob & { returnId: string; isQueued: boolean })[] {
    const entries = new Map([...this.#main.entries(), ...this.#unwritten]);
    return [...entries.values()].flatMap((entry) => STARTED.convert(parse(entry)) ?? []);
  }

  /**
   * Forgets finished jobs that could no longer be started anyway. `now` is in seconds, on the master's clock. That
   * clock may be wrong for a while, so a job must look old at two prunings in a row, and its return must have been
   * delivered.
   */
  prune(now: number, undelivered: ReadonlySet<string | undefined>): void {
    const old = [...this.#main.entries()]
      .filter(([jid, entry]) => isFinished(entry) && Number(entry) + MARGIN_SECONDS < now && !undelivered.has(jid))
      .map(([jid]) => jid);
    const forgotten = old.filter((jid) => this.#old.has(jid));
    this.#old = new Set(old.filter((jid) => !this.#old.has(jid)));
    this.#main.delete(forgotten);
    this.#copy.delete(forgotten);
  }

  /** Writes the files anew that have been deleted, and tells whether any was. */
  restore(): boolean {
    return [this.#main.restore(), this.#copy.restore()].includes(true);
  }

  close(): void {
    this.#main.close();
    this.#copy.close();
  }

  #get(key: string): string | undefined {
    return this.#unwritten.get(key) ?? this.#main.get(key);
  }

  #set(key: string, value: string, isUrgent: boolean): void {
    this.#main.set(key, value, isUrgent);
    this.#copy.set(key, value, isUrgent);
  }

  #catchUp(): void {
    for (const [key, value] of this.#unwritten) {
      this.#set(key, value, true);
      this.#unwritten.delete(key);
    }
  }
}
