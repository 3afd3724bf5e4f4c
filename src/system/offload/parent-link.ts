// A helper process's side of the sockets to its parent. Its writes block, so that all it has sent arrives even if it
// then computes for ever.
import fs from 'node:fs';
import net from 'node:net';
import { MESSAGES_FD, QUESTIONS_FD } from './helper-process.ts';
import { Assembler, framesOf, HEADER_BYTES, messageReader, type References } from './transfer.ts';

function readExactly(length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const count = fs.readSync(QUESTIONS_FD, bytes, filled, length - filled, null);
    // The parent has gone.
    if (count === 0) process.exit();
    filled += count;
  }
  return bytes;
}

export class ParentLink {
  readonly #references: References | undefined;

  constructor(onMessage: (message: unknown) => void, references?: References) {
    this.#references = references;
    new net.Socket({ fd: MESSAGES_FD, writable: false })
      .on('data', messageReader(onMessage, references))
      .on('error', () => process.exit())
      .on('close', () => process.exit());
  }

  /** Throws, having sent nothing, if the message cannot be copied. */
  send(message: unknown): void {
    for (const frame of [...framesOf(message, this.#references)]) {
      let written = 0;
      while (written < frame.length) written += fs.writeSync(QUESTIONS_FD, frame, written);
    }
  }

  /** Sends a message, and blocks until the parent answers it. */
  ask(question: unknown): unknown {
    this.send(question);
    const assembler = new Assembler(this.#references);
    for (;;) {
      const length = readExactly(HEADER_BYTES).readUInt32BE();
      const whole = assembler.add(readExactly(length));
      if (whole) return whole.message;
    }
  }
}
