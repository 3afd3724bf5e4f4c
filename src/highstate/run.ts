// The state engine. `compile/` turns SLS files into an ordered list of states, and this file runs that list. A state
// runs at most once, and only after the states that it requires. One that fails stops only those that depend on it,
// unless `failhard` is set.
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { messageOf } from '../data/errors/errors.ts';
import { type Dict, isTruthy } from '../data/values/value.ts';
import { tagOf } from './compile/low.ts';
import type { StateHost } from './host.ts';
import { invoke } from './invoke.ts';
import { Linker } from './links.ts';
import { listeners, watcherOf } from './listen.ts';
import { checkRequisites, type RequisiteResult, type RequisiteVerdict } from './requisite-check.ts';
import type { RequisiteKind } from './requisites.ts';
import { failure, hasChanges, showResult, type StateReport } from './result.ts';
import type { Chunk, SharedKey, Step } from './state.ts';

export interface StateRunOptions {
  readonly test: boolean;
  readonly failhard: boolean;
  /** Selects the states to run. Those that they depend on run too. */
  readonly only?: (chunk: Chunk) => boolean;
}

/** Runs the states, and gives their results by tag. */
export function runStates(chunks: readonly Chunk[], host: StateHost, options: StateRunOptions): Promise<Dict> {
  return new Run(chunks, host, options).all();
}

const YIELD_EVERY_MS = 20;

class Run {
  readonly #chunks: readonly Chunk[];
  readonly #host: StateHost;
  readonly #options: StateRunOptions;
  readonly #linker: Linker;
  /** The report of each state that has begun, by tag. A state that runs in parallel is here before it has ended. */
  readonly #started = new Map<string, Promise<StateReport>>();
  readonly #previews = new Map<Chunk, StateReport>();
  /** The states whose requisites are being run, outermost first. */
  readonly #waiting = new Set<Chunk>();
  readonly #shared = new Map<SharedKey<unknown>, unknown>();
  readonly #results: Dict = new Map();
  /** For each state, when the one before it began. */
  readonly #previousStart = new Map<Chunk, number>();
  /** Each does the work that a state has left for the end of the run, and corrects that state's result. */
  readonly #postponed: (() => Promise<void>)[] = [];
  #lastStart = Date.now();
  #halted = false;
  #lastYield = performance.now();

  constructor(chunks: readonly Chunk[], host: StateHost, options: StateRunOptions) {
    this.#chunks = chunks;
    this.#host = host;
    this.#options = options;
    this.#linker = new Linker(chunks);
  }

  async all(): Promise<Dict> {
    for (const chunk of this.#chunks) {
      const isSelected = this.#options.only?.(chunk) ?? true;
      if (isSelected) await this.#start(chunk);
    }
    const reports = new Map<string, StateReport>();
    for (const [tag, ended] of this.#started) reports.set(tag, await ended);
    for (const { chunk, changed, problem } of listeners(this.#chunks, this.#linker, reports)) {
      if (this.#isOver) break;
      await this.#finish(chunk, async () =>
        problem ? failure(problem) : invoke(this.#step(chunk, this.#options.test, changed), this.#host),
      );
    }
    for (const complete of this.#postponed) {
      if (!this.#host.signal.aborted) await complete();
    }
    return this.#results;
  }

  get #isOver(): boolean {
    return this.#halted || this.#host.signal.aborted;
  }

  /** Resolves when the state has ended or, if it runs in parallel, has begun. */
  async #start(chunk: Chunk): Promise<void> {
    await this.#yieldIfDue();
    if (this.#isOver || this.#started.has(tagOf(chunk))) return;
    this.#waiting.add(chunk);
    const decide = await this.#prepare(chunk, false);
    this.#waiting.delete(chunk);
    if (this.#isOver) return;
    const ended = decide().then((verdict) => this.#finish(chunk, () => this.#act(chunk, verdict)));
    this.#started.set(tagOf(chunk), ended);
    if (!isTruthy(chunk.low.get('parallel'))) await ended;
  }

  /** Starts the state's requisites, and gives a function that waits for them and decides whether the state runs. */
  async #prepare(chunk: Chunk, previewing: boolean): Promise<() => Promise<RequisiteVerdict>> {
    const refuse = (reason: string) => (): Promise<RequisiteVerdict> => Promise.resolve({ instead: failure(reason) });
    const { requisites, dangling } = this.#linker.linksOf(chunk);
    if (dangling.length > 0) return refuse(['The following requisites were not found:', ...dangling].join('\n    '));
    const coming: [RequisiteKind, Chunk, StateReport | Promise<StateReport>][] = [];
    for (const [kind, others] of requisites) {
      for (const other of others) {
        // The dry run of a prereq's target must not wait for the states that asked for it, or it would find a circle.
        if (previewing && kind !== 'prereq' && (kind === 'prerequired' || this.#waiting.has(other))) continue;
        if (kind !== 'prereq' && this.#waiting.has(other)) return refuse(this.#describeCircle(other));
        if (kind !== 'prereq') await this.#start(other);
        const report = kind === 'prereq' ? await this.#preview(other) : this.#started.get(tagOf(other));
        if (report) coming.push([kind, other, report]);
      }
    }
    return async () => {
      const results = new Map<RequisiteKind, RequisiteResult[]>(coming.map(([kind]) => [kind, []]));
      for (const [kind, other, report] of coming) results.get(kind)?.push({ chunk: other, report: await report });
      return checkRequisites(results);
    };
  }

  async #act(chunk: Chunk, verdict: RequisiteVerdict): Promise<StateReport> {
    if ('instead' in verdict) return verdict.instead;
    const { test } = this.#options;
    const report = await invoke(this.#step(chunk, test, []), this.#host);
    // A state that has changed something itself has no need to answer the watched change too.
    if (verdict.changed.length === 0 || hasChanges(report) || report.skipWatch) return report;
    if (!(await this.#host.states.find(`${chunk.module}.mod_watch`))) return report;
    return invoke(this.#step(watcherOf(chunk, chunk.id), test, verdict.changed), this.#host);
  }

  /** Finds out by a dry run what the state would do, for the states that name it under `prereq`. */
  async #preview(chunk: Chunk): Promise<StateReport> {
    const known = this.#previews.get(chunk);
    if (known) return known;
    // A state that reaches this one again during its dry run finds this failure.
    this.#previews.set(chunk, failure('Recursive requisite found'));
    const decide = await this.#prepare(chunk, true);
    const verdict = await decide();
    let report = 'instead' in verdict ? verdict.instead : await invoke(this.#step(chunk, true, []), this.#host);
    if ('changed' in verdict && verdict.changed.length > 0 && !hasChanges(report)) report = { ...report, result: null };
    this.#previews.set(chunk, report);
    return report;
  }

  async #finish(chunk: Chunk, act: () => Promise<StateReport>): Promise<StateReport> {
    const start = new Date();
    const began = performance.now();
    this.#previousStart.set(chunk, this.#lastStart);
    this.#lastStart = start.getTime();
    // A state gets its run number as it begins, so that the order does not depend on how long parallel states take.
    const runNumber = this.#results.size;
    this.#results.set(tagOf(chunk), null);
    this.#host.started(chunk);
    const report = await act();
    const timing = { start, milliseconds: performance.now() - began };
    const result = showResult(chunk, report, runNumber, timing);
    this.#results.set(tagOf(chunk), result);
    const { atEnd } = report;
    if (atEnd)
      this.#postponed.push(async () => {
        const final = await atEnd().catch((error: unknown) => failure(messageOf(error)));
        this.#results.set(tagOf(chunk), showResult(chunk, final, runNumber, timing));
      });
    const failhard = chunk.low.has('failhard') ? isTruthy(chunk.low.get('failhard')) : this.#options.failhard;
    if (report.result === false && failhard && !this.#options.test) this.#halted = true;
    await this.#host.finished(chunk, result, this.#chunks.length);
    return report;
  }

  #step(chunk: Chunk, test: boolean, changed: readonly Chunk[]): Step {
    const shared = <T>(key: SharedKey<T>): T => {
      if (!this.#shared.has(key)) this.#shared.set(key, key.create());
      return this.#shared.get(key) as T;
    };
    const previousStart = this.#previousStart.get(chunk) ?? this.#lastStart;
    return { chunk, test, changed, previousStart, chunks: this.#chunks, shared };
  }

  #describeCircle(back: Chunk): string {
    const path = [...this.#waiting];
    const names = [...path.slice(path.indexOf(back)), back].map(
      ({ module, id, sls }) => `${module}: ${id} (in ${sls})`,
    );
    return `Recursive requisite found: ${names.join(' needs ')}`;
  }

  /** Keeps a long chain of requisites off the call stack, and the connection alive through a long run. */
  async #yieldIfDue(): Promise<void> {
    if (performance.now() - this.#lastYield < YIELD_EVERY_MS) return;
    await yieldToEventLoop();
    this.#lastYield = performance.now();
  }
}
