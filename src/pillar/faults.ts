// Reports what went wrong in a pillar in three forms: in full for the owner of the files, and without pillar values for
// the minion and for the log.
import { BrineError, codeOf, messageOf, SourceError } from '../data/errors/errors.ts';

interface Fault {
  /** A sentence that names the file or the source, and holds nothing of its content. */
  readonly summary: string;
  readonly cause?: unknown;
}

const HEADING = 'Pillar failed to render:';

/** The error of a pillar that failed. Its `message` may quote pillar files, so it must not reach a minion or a log. */
export class PillarError extends BrineError {
  override name = 'PillarError';
  /** The message for the minion, which says only which files failed. */
  readonly safeMessage: string;
  /** The lines for the log, which say where and why, without values. */
  readonly logLines: string[];

  constructor(faults: readonly Fault[]) {
    const tell = (explain: (cause: unknown) => string): string[] =>
      faults.map(({ summary, cause }) => (cause === undefined ? summary : `${summary} ${explain(cause)}`));
    super([HEADING, ...tell(messageOf)].join('\n'));
    this.safeMessage = [HEADING, ...tell(() => "The master's log says more.")].join('\n');
    this.logLines = tell(withoutValues);
  }
}

/** Gathers faults, so that one run reports every broken file. */
export class Faults {
  readonly #found: Fault[] = [];

  add(summary: string): void {
    this.#found.push({ summary });
  }

  /** Runs `work`. If it fails, the fault is recorded and the result is `undefined`. */
  async attempt<T>(summary: string, work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (cause) {
      this.#found.push({ summary, cause });
      return undefined;
    }
  }

  raise(): void {
    if (this.#found.length > 0) throw new PillarError(this.#found);
  }
}

/** A fault whose message holds nothing of the pillar, so that it can be logged. */
export class LoggableError extends BrineError {
  override name = 'LoggableError';
}

/** These reasons may be logged, because they quote only a name which the template's author wrote. */
const QUOTES_ONLY_A_NAME = /^(?:Jinja variable )?'\w+' is undefined|^'\w+\.\w+' is not available\./;

/** Gives as much of a reason as may be logged. Most reasons may hold a value, as a function's error does. */
function withoutValues(cause: unknown): string {
  if (cause instanceof LoggableError) return cause.message;
  const reason = cause instanceof SourceError ? cause.reason : messageOf(cause);
  const told =
    QUOTES_ONLY_A_NAME.exec(reason)?.[0] ??
    codeOf(cause) ??
    'The reason may hold pillar values. To see it, render the pillar here with salt-call --local.';
  return cause instanceof SourceError ? new SourceError(told, cause.file, cause.line).message : told;
}
