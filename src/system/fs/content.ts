// Compares what a file holds with what it is to hold. Small content is kept in memory, and large content is streamed.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { open } from 'node:fs/promises';
import { unifiedDiff } from './diff.ts';
import { chunksOf } from './entries.ts';

/** Larger files are neither read whole nor shown in a diff. */
const MAX_SMALL = 2 * 1024 * 1024;

export type Content = Buffer | { readonly file: string; readonly size: number };

export function contentOf(file: string, size = fs.statSync(file).size): Content {
  return size <= MAX_SMALL ? fs.readFileSync(file) : { file, size };
}

export function streamOf(content: Content, signal: AbortSignal): Buffer | AsyncIterable<Uint8Array> {
  return Buffer.isBuffer(content) ? content : chunksOf(content.file, signal);
}

const SMALL_BYTES = 64 * 1024;

const sizeOf = (content: Content): number => (Buffer.isBuffer(content) ? content.length : content.size);

export async function sameContent(first: Content, second: Content, signal: AbortSignal): Promise<boolean> {
  if (sizeOf(first) !== sizeOf(second)) return false;
  if (Buffer.isBuffer(first))
    return Buffer.isBuffer(second) ? first.equals(second) : sameContent(second, first, signal);
  // For a small file the thread pool's three round trips cost far more than the reading.
  if (Buffer.isBuffer(second) && second.length <= SMALL_BYTES) return fs.readFileSync(first.file).equals(second);
  if (first.size <= SMALL_BYTES && !Buffer.isBuffer(second))
    return sameContent(first, fs.readFileSync(second.file), signal);
  const file = await open(first.file);
  try {
    for await (const chunk of Buffer.isBuffer(second) ? [second] : chunksOf(second.file, signal)) {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(chunk.length), 0, chunk.length);
      if (!buffer.subarray(0, bytesRead).equals(chunk)) return false;
    }
    return true;
  } finally {
    await file.close();
  }
}

/** Longer texts are compared by a task, which cannot block the event loop. */
const QUICK_DIFF_CHARACTERS = 2000;

const isText = (bytes: Buffer): boolean => !bytes.includes(0) && isUtf8(bytes);

/** Gives a diff, or a line that says why there is none. */
export async function describeChange(
  before: Content,
  after: Content,
  signal: AbortSignal,
  oldName = '',
  newName = '',
): Promise<string> {
  if (!Buffer.isBuffer(before) || !Buffer.isBuffer(after) || after.length > MAX_SMALL) return 'Replace large file';
  if (!isText(before)) return isText(after) ? 'Replace binary file with text file' : 'Replace binary file';
  if (!isText(after)) return 'Replace text file with binary file';
  const oldText = before.toString();
  const newText = after.toString();
  if (oldText.length + newText.length < QUICK_DIFF_CHARACTERS) return unifiedDiff(oldText, newText, oldName, newName);
  const { diffTask } = await import('../edit/tasks.ts');
  return diffTask({ signal }, oldText, newText, oldName, newName);
}
