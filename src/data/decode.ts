// Decodes the text files that users write. A byte that cannot be decoded is an error with its line, never replaced.
import { isUtf8 } from 'node:buffer';
import { SourceError } from './errors/errors.ts';

type Utf16 = 'utf-16le' | 'utf-16be';

const ADVICE = 'Save the file as UTF-8.';
const SAMPLE_BYTES = 512;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Reads a file that a user wrote: UTF-8 or UTF-16, with or without a byte order mark. Line ends stay as they are. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (['fffe0000', '0000feff'].includes(buffer.toString('hex', 0, 4)))
    throw new SourceError(`the text is in UTF-32. ${ADVICE}`, file, 1);
  const utf16 = detectUtf16(buffer);
  const text = utf16 ? decodeUtf16(buffer, utf16, file) : decodeUtf8(buffer, file);
  return text.startsWith('\ufeff') ? text.slice(1) : text;
}

/**
 * UTF-16 without a byte order mark is recognised by its ASCII characters, whose zero byte is always on the same side.
 */
function detectUtf16(buffer: Buffer): Utf16 | undefined {
  const mark = buffer.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
  const sample = buffer.subarray(0, SAMPLE_BYTES);
  if (!sample.includes(0)) return undefined;
  const zerosAt = (side: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === side).length;
  const even = zerosAt(0);
  const odd = zerosAt(1);
  if (Math.abs(even - odd) < sample.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decodeUtf16(buffer: Buffer, encoding: Utf16, file: string): string {
  const units = buffer.subarray(0, buffer.length - (buffer.length % 2));
  const text = (encoding === 'utf-16le' ? units : Buffer.from(units).swap16()).toString('utf16le');
  const hasOddByte = units.length < buffer.length;
  const fault = LONE_SURROGATE.exec(text)?.index ?? (hasOddByte ? text.length : undefined);
  if (fault === undefined) return text;
  throw new SourceError(`the text is in UTF-16, but a character is cut short. ${ADVICE}`, file, lineAt(text, fault));
}

function decodeUtf8(buffer: Buffer, file: string): string {
  const text = buffer.toString();
  if (isUtf8(buffer)) return text;
  // Decoding replaces what is not valid, so the first fault is where the text no longer encodes to the same bytes.
  const again = Buffer.from(text);
  const differs = again.findIndex((byte, at) => byte !== buffer[at]);
  const fault = again.lastIndexOf(0xef, differs);
  throw new SourceError(
    `byte 0x${buffer.toString('hex', fault, fault + 1)} is not valid UTF-8: ` +
      `the file may be in Latin-1 or another encoding, or not be text. ${ADVICE}`,
    file,
    lineAt(buffer.toString('latin1', 0, fault), fault),
  );
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}
