import { pause } from '../../data/time/clock.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { runOutliving } from '../process/outlive.ts';
import { run, type RunResult } from '../process/run.ts';
import { complaint } from '../service/provider.ts';
import { STANDARD_FOLDERS } from '../process/which.ts';

/** Output is parsed, so it must be in English; and nothing may ask a question. */
const QUIET = {
  LC_ALL: 'C.UTF-8',
  LANGUAGE: '',
  DEBIAN_FRONTEND: 'noninteractive',
  APT_LISTBUGS_FRONTEND: 'none',
  APT_LISTCHANGES_FRONTEND: 'none',
  UCF_FORCE_CONFFOLD: '1',
};
/** How apt, dpkg and apk say that another process has the lock. dnf and yum wait by themselves. */
const LOCKED =
  /Could not get lock|lock(ed)? by another process|Unable to lock database: (Resource temporarily|temporary error)/;
const LOCK_RETRY_MS = 1000;
const LOCK_RETRIES = 900;

/** Runs the commands of a package manager, and waits up to 15 minutes for its lock. */
export class Tool {
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  /** Runs a command that only looks, whatever its status. */
  attempt(argv: readonly string[]): Promise<RunResult> {
    return this.#whenUnlocked(run, argv);
  }

  /** Runs a command that changes the machine, and must succeed. It is not cut off when the minion stops. */
  async change(argv: readonly string[]): Promise<void> {
    const result = await this.#whenUnlocked(runOutliving, argv);
    if (result.retcode !== 0) throw new BrineError(`${argv[0]} failed: ${complaint(result)}`);
  }

  async #whenUnlocked(runner: typeof runOutliving, argv: readonly string[]): Promise<RunResult> {
    const folders = new Set([...(process.env.PATH?.split(':') ?? []), ...STANDARD_FOLDERS]);
    const env = { ...process.env, ...QUIET, PATH: [...folders].filter(Boolean).join(':') };
    for (let retries = 0; ; retries++) {
      const result = await runner(argv, { cwd: '/', env, signal: this.#signal });
      if (result.retcode === 0 || retries === LOCK_RETRIES || !LOCKED.test(result.stderr)) return result;
      await pause(LOCK_RETRY_MS, this.#signal);
    }
  }

  /** The output of a command that must end with one of the `accepted` statuses. */
  async output(argv: readonly string[], accepted: readonly number[] = [0]): Promise<string> {
    const result = await this.attempt(argv);
    if (!accepted.includes(result.retcode)) throw new BrineError(`${argv[0]} failed: ${complaint(result)}`);
    return result.stdout;
  }
}

/** The groups of each match of a global pattern. One that took no part is empty. */
export function rows(output: string, pattern: RegExp): string[][] {
  return Array.from(output.matchAll(pattern), (match) => match.slice(1).map((group) => group ?? ''));
}

export const when = (condition: unknown, ...words: string[]): string[] => (condition ? words : []);
