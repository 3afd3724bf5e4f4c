// What went wrong in a pillar, told in three ways: for the owner of the files, for the minion, and for the log.
import { BrineError, codeOf, messageOf, SourceError } from '../data/errors/errors.ts';

interface Fault {
  /** Names the file or the source, and holds nothing of its content. */
  readonly summary: string;
  readonly cause?: unknown;
}

const HEADING = 'Pillar failed to render:';

/** Its message may quote pillar files. */
export class PillarError extends BrineError {
  override name = 'PillarError';
  /** Says only which files failed. */
  readonly safeMessage: string;
  /** Say where and why, without values. */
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

  /** Gives `undefined` if the work fails. */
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

/** Reasons that quote only a name which the template's author wrote. */
const QUOTES_ONLY_A_NAME = /^(?:Jinja variable )?'\w+' is undefined|^'\w+\.\w+' is not available\./;

/** Any other reason may hold a value, as a function's error does. */
function withoutValues(cause: unknown): string {
  if (cause instanceof LoggableError) return cause.message;
  const reason = cause instanceof SourceError ? cause.reason : messageOf(cause);
  const told =
    QUOTES_ONLY_A_NAME.exec(reason)?.[0] ??
    codeOf(cause) ??
    'The reason may hold pillar values. To see it, render the pillar here with salt-call --local.';
  return cause instanceof SourceError ? new SourceError(told, cause.file, cause.line).message : told;
}
