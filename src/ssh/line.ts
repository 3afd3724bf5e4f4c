// The messages between salt-ssh and its other half on a host: one to a line, and marked, since a login may print too.
import readline from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { check, mapping } from '../data/schema/types.ts';
import { type Dict, dict, type Fields } from '../data/values/value.ts';
import { fromWire, toWire } from '../data/json/wire.ts';

export const MARK = 'brine-ssh:';

export function tell(stream: Writable, message: Fields): Promise<void> {
  const line = `\n${MARK}${toWire(dict(message))}\n`;
  return new Promise((resolve) => stream.write(line, () => resolve()));
}

export async function* listen(stream: Readable): AsyncGenerator<Dict> {
  for await (const line of readline.createInterface(stream))
    if (line.startsWith(MARK)) yield check(mapping, fromWire(line.slice(MARK.length)), 'message');
}
