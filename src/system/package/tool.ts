// Runs the commands of a package manager.
import { BrineError } from '../../data/errors/errors.ts';
import { retry } from '../../data/time/retry.ts';
import { runToCompletion } from '../process/run-to-completion.ts';
import { run, type RunResult } from '../process/run.ts';
import { STANDARD_FOLDERS } from '../process/which.ts';
import { failureText } from '../service/provider.ts';

/** These variables make the output English, because it is parsed, and keep every program from asking questions. */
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
export class PackageTool {
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  /** Runs a command that changes nothing, and gives its result whatever its status. */
  attempt(argv: readonly string[]): Promise<RunResult> {
    return this.#whenUnlocked(run, argv);
  }

  /** Runs a command that changes the machine, and must succeed. It is not cut off when the minion stops. */
  async change(argv: readonly string[]): Promise<void> {
    const result = await this.#whenUnlocked(runToCompletion, argv);
    if (result.retcode !== 0) throw new BrineError(`${argv[0]} failed: ${failureText(result)}`);
  }

  async #whenUnlocked(runner: typeof runToCompletion, argv: readonly string[]): Promise<RunResult> {
    const folders = new Set([...(process.env.PATH?.split(':') ?? []), ...STANDARD_FOLDERS]);
    const env = { ...process.env, ...QUIET, PATH: [...folders].filter(Boolean).join(':') };
    const attempt = (): Promise<RunResult> => runner(argv, { cwd: '/', env, signal: this.#signal });
    const result = await retry(attempt, {
      attempts: LOCK_RETRIES + 1,
      waitMs: LOCK_RETRY_MS,
      until: ({ retcode, stderr }) => retcode === 0 || !LOCKED.test(stderr),
      isRetryable: () => false,
      signal: this.#signal,
    });
    // There is no result if the job was stopped. The runner then starts nothing, and throws the error that says so.
    return result ?? attempt();
  }

  /** Gives the output of a command that must end with one of the `accepted` statuses. */
  async output(argv: readonly string[], accepted: readonly number[] = [0]): Promise<string> {
    const result = await this.attempt(argv);
    if (!accepted.includes(result.retcode)) throw new BrineError(`${argv[0]} failed: ${failureText(result)}`);
    return result.stdout;
  }
}

/** Gives the groups of each match of a global pattern. A group that took no part is empty. */
export function rows(output: string, pattern: RegExp): string[][] {
  return Array.from(output.matchAll(pattern), (match) => match.slice(1).map((group) => group ?? ''));
}

export const when = (condition: unknown, ...words: string[]): string[] => (condition ? words : []);
