// The errors that all of Brine shares. A `BrineError` has a message that is written for the operator. Any other error
// is either the operating system's or a bug.

/** A failure that the operator can act on: its message is shown as it is, without a stack trace. */
export class BrineError extends Error {
  override name = 'BrineError';
}

/** A function was called with arguments that do not fit its declaration. */
export class ArgumentError extends BrineError {
  override name = 'ArgumentError';
}

export class UnknownFunctionError extends BrineError {
  override name = 'UnknownFunctionError';
}

/** The other side cannot be reached just now. Trying again may help. */
export class UnreachableError extends BrineError {
  override name = 'UnreachableError';
}

/** A fault in a file that a user wrote, with the file's name and, if it is known, the line. */
export class SourceError extends BrineError {
  override name = 'SourceError';
  readonly reason: string;
  readonly file: string;
  readonly line: number | undefined;
  readonly detail: string;

  /** `detail` is shown below the first line of the message. It is usually the text around the fault. */
  constructor(reason: string, file: string, line?: number, detail = '') {
    super(`${file}${line === undefined ? '' : `, line ${line}`}: ${reason}${detail && `\n${detail}`}`);
    this.reason = reason;
    this.file = file;
    this.line = line;
    this.detail = detail;
  }
}

/** Gives the numbered lines around `line`, which is counted from 1, and marks that line. */
export function excerpt(text: string, line: number, around = 3): string {
  const first = Math.max(1, line - around);
  const width = String(line + around).length;
  return text
    .split('\n', line + around)
    .slice(first - 1)
    .map((content, index) => {
      const shown = content.length > 200 ? `${content.slice(0, 200)}...` : content;
      return `${first + index === line ? '>' : ' '} ${String(first + index).padStart(width)} | ${shown}`.trimEnd();
    })
    .join('\n');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives the `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
