// Manages the process in which one JavaScript plug-in runs. The process starts on demand, serves any number of calls at
// once, and ends after a minute without work. If it stops answering, new calls get a new process, and the old one is
// killed when its job is stopped.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BrineError } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import type { PluginKind } from '../../execution/plugin-kinds.ts';
import { PluginConnection } from './connection.ts';
import type { Description } from './protocol.ts';

export const LOAD_SECONDS = 30;
const IDLE_MS = 60_000;
const CHECK_EVERY_MS = 5000;
/** A process that takes longer to answer is busy, and further calls get a new one. */
const BUSY_MS = 1000;
/** A process that has just finished a call is not asked whether it is busy. */
const JUST_NOW_MS = 20;
/** How long a call may go on after its signal is aborted. */
const GRACE_MS = 1000;
/** How long a plug-in may compute without a pause. It is the default for a call in Python too. */
const BLOCKED_SECONDS = 3600;

export interface PluginFile {
  readonly folder: string;
  readonly file: string;
  readonly kind: PluginKind;
  readonly log: Log;
}

/** The process that takes each file's next call. */
const current = new Map<string, PluginProcess>();

/** Says whether `work` settles in time. An answer that arrived while the daemon itself was held up still counts. */
async function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(() => setImmediate(resolve, false), ms).unref();
  });
  const settled = work.then(
    () => true,
    () => true,
  );
  return Promise.race([settled, late]).finally(() => clearTimeout(timer));
}

export class PluginProcess {
  /** Resolves with the file's exports once it is loaded. */
  readonly loaded: Promise<Record<string, Description>>;
  readonly #plugin: PluginFile;
  readonly #connection: PluginConnection;
  readonly #ending = new AbortController();
  /** The number of calls under way and of beacons that run in the process. */
  #users = 0;
  #calls = 0;
  #lastUse = performance.now();
  #isRetired = false;
  #hasAbandonedCall = false;
  #isEndExpected = false;
  #environment = JSON.stringify(process.env);

  constructor(plugin: PluginFile) {
    const { folder, file, kind } = plugin;
    this.#plugin = plugin;
    this.#connection = new PluginConnection((reason) => this.#onEnd(reason));
    const tooSlow = setTimeout(() => this.kill(`it took over ${LOAD_SECONDS} seconds to load`), LOAD_SECONDS * 1000);
    this.loaded = this.call<Record<string, Description>>('load', [folder, file, kind]).finally(() =>
      clearTimeout(tooSlow),
    );
    this.loaded.catch(() => this.dismiss());
    this.#watch().catch((error: unknown) => this.kill(`Watching the plug-in's process failed: ${String(error)}`));
  }

  /** Gives the file's process, loaded and ready to take a call. */
  static async for(plugin: PluginFile, signal?: AbortSignal): Promise<PluginProcess> {
    const key = path.join(plugin.folder, '..', plugin.file);
    for (;;) {
      const known = current.get(key);
      if (!known || known.#isRetired || known.#plugin.folder !== plugin.folder) {
        known?.retire();
        const started = new PluginProcess(plugin);
        current.set(key, started);
        await started.during(() => started.loaded, signal);
        return started;
      }
      if (known.#hasJustAnswered()) return known;
      if (await known.during(() => known.#isReady(), signal)) return known;
      known.retire();
    }
  }

  /** This signal is aborted, with the reason, when the process ends. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  /** Calls one of the services in serve.ts. */
  call<T>(service: string, args: unknown[], signal?: AbortSignal): Promise<T> {
    return this.during(() => this.#connection.call(service, args) as Promise<T>, signal);
  }

  /** Waits for work that this process does. If that goes on after `signal` is aborted, the process is ended. */
  async during<T>(start: () => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    const release = this.hold();
    this.#countCalls(1);
    const work = Promise.resolve().then(start);
    let onAbort = (): void => undefined;
    const aborted = new Promise<void>((resolve) => {
      onAbort = resolve;
    });
    if (signal?.aborted) onAbort();
    signal?.addEventListener('abort', onAbort);
    try {
      await Promise.race([work, aborted]);
      if (!signal?.aborted || (await settlesWithin(GRACE_MS, work))) return await work;
      const reason = `salt://${this.#plugin.file} was stopped before it was done`;
      await this.#abandonCall(reason);
      throw new BrineError(reason);
    } finally {
      signal?.removeEventListener('abort', onAbort);
      this.#countCalls(-1);
      release();
    }
  }

  /** Keeps the process from ending as idle, until the function that it gives is called. */
  hold(): () => void {
    this.#users++;
    return () => {
      this.#users--;
      this.#lastUse = performance.now();
      if (this.#users === 0 && this.#hasAbandonedCall) this.kill('Its job was stopped');
    };
  }

  /** Keeps new calls from this process, which then ends soon after the calls that are under way. */
  retire(): void {
    this.#isRetired = true;
  }

  dismiss(): void {
    this.#isEndExpected = true;
    this.#connection.helper.dismiss();
  }

  kill(reason: string): void {
    this.#isEndExpected = true;
    this.#connection.helper.kill(new BrineError(reason));
  }

  #countCalls(change: number): void {
    this.#calls += change;
    this.#connection.helper.keepParentAlive(this.#calls > 0);
  }

  #hasJustAnswered(): boolean {
    const isFree = this.#users === 0 && performance.now() - this.#lastUse < JUST_NOW_MS;
    return isFree && JSON.stringify(process.env) === this.#environment;
  }

  /** Pings the process. The ping also updates its environment variables, which `environ.setenv` may have changed. */
  async #isReady(): Promise<boolean> {
    await this.loaded;
    const environment = JSON.stringify(process.env);
    const changed = environment === this.#environment ? null : { ...process.env };
    this.#environment = environment;
    const hasAnswered = await settlesWithin(BUSY_MS, this.#connection.call('ping', [changed]));
    return hasAnswered && !this.ended.aborted;
  }

  /**
   * Gives up a call that ignores its signal. The process's other calls may finish first, unless it no longer answers.
   */
  async #abandonCall(reason: string): Promise<void> {
    this.retire();
    this.#hasAbandonedCall = true;
    if (this.#users <= 1) return;
    const hasAnswered = await settlesWithin(BUSY_MS, this.#connection.call('ping', [null]));
    if (!hasAnswered) this.kill(`${reason}, and its other calls with it`);
  }

  #onEnd(reason: Error): void {
    this.retire();
    this.#ending.abort(reason);
    if (!this.#isEndExpected) this.#plugin.log.error(`salt://${this.#plugin.file}: ${reason.message}`);
  }

  /** Ends the process once it is idle, or once it has not answered for too long. */
  async #watch(): Promise<void> {
    let unanswered: { since: number } | undefined;
    let hasOwnWork = false;
    while (!this.ended.aborted) {
      await sleep(CHECK_EVERY_MS, undefined, { ref: false });
      const now = performance.now();
      const isUnused = this.#users === 0 && now - this.#lastUse > (this.#isRetired ? CHECK_EVERY_MS : IDLE_MS);
      if (unanswered) {
        if (isUnused && this.#isRetired) this.kill('It has been replaced');
        if (now - unanswered.since > BLOCKED_SECONDS * 1000) {
          const reason = `salt://${this.#plugin.file} computed for over ${BLOCKED_SECONDS} seconds without a pause`;
          this.#plugin.log.error(`${reason}, and was ended.`);
          this.kill(reason);
        }
      } else if (isUnused && (this.#isRetired || !hasOwnWork)) {
        this.dismiss();
      } else {
        unanswered = { since: now };
        // The call fails only when the process has ended, and then so does this loop.
        void this.#connection
          .call('hasOwnWork', [])
          .catch(() => false)
          .then((answer) => {
            hasOwnWork = answer === true;
            unanswered = undefined;
          });
      }
    }
  }
}
