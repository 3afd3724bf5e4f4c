// Carries the messages between the two halves of salt-ssh. Each is one line that begins with a mark, because a host's
// login scripts may print lines of their own.
import readline from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { fromWire, toWire } from '../data/json/wire.ts';
import { check, mapping } from '../data/schema/types.ts';
import { type Dict, dict, type Fields } from '../data/values/value.ts';

export const MARK = 'brine-ssh:';

export function sendMessage(stream: Writable, message: Fields): Promise<void> {
  const line = `\n${MARK}${toWire(dict(message))}\n`;
  return new Promise((resolve) => stream.write(line, () => resolve()));
}

export async function* readMessages(stream: Readable): AsyncGenerator<Dict> {
  for await (const line of readline.createInterface(stream)) {
    if (line.startsWith(MARK)) yield check(mapping, fromWire(line.slice(MARK.length)), 'message');
  }
}
