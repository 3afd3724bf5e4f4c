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

/** A fault at a place in a file that a user wrote. */
export class SourceError extends BrineError {
  override name = 'SourceError';
  readonly reason: string;
  readonly file: string;
  readonly line: number | undefined;
  readonly detail: string;

  /** `detail` follows the first line of the message: the text around the fault, say. */
  constructor(reason: string, file: string, line?: number, detail = '') {
    super(`${file}${line === undefined ? '' : `, line ${line}`}: ${reason}${detail && `\n${detail}`}`);
    this.reason = reason;
    this.file = file;
    this.line = line;
    this.detail = detail;
  }
}

/** The lines around `line` (counted from 1), numbered, with that one marked. */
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

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
