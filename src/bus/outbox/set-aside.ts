// The file that keeps what had to leave the outbox unsent, for an operator to read. Nothing reads it back.
import fs from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';

const FIRST_LINE = 'brine-set-aside 1\n';
const MAX_BYTES = 256 * 1024 * 1024;

export const setAsideFile = (outboxFile: string): string => `${outboxFile}.set-aside`;

/** Appends a comment with the reason, and the lines. */
export function setAside(file: string, reason: string, lines: readonly Uint8Array[]): void {
  const size = fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  if (size > MAX_BYTES) throw new BrineError(`${file} has more than ${MAX_BYTES} bytes`);
  const comment = `${size === 0 ? FIRST_LINE : ''}# ${new Date().toISOString()} ${reason.replaceAll('\n', ' ')}\n`;
  const newline = Buffer.from('\n');
  const content = Buffer.concat([Buffer.from(comment), ...lines.flatMap((line) => [line, newline])]);
  fs.appendFileSync(file, content, { mode: 0o600, flush: true });
}
