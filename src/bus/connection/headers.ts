// The headers of Brine's own messages, kept as their text. The library checks and recases each name several times over,
// both ways, which took a tenth of the master's time.
import { MsgHdrsImpl } from 'nats';
import { BrineError } from '../../data/errors/errors.ts';

export const FORMAT = '1';
const START = `NATS/1.0\r\nBrine-Format: ${FORMAT}\r\n`;

export class MessageHeaders extends MsgHdrsImpl {
  #text: string;

  constructor(text = START) {
    super();
    this.#text = text;
  }

  add(name: string, value: string | number): this {
    if (typeof value === 'string' && /[\r\n]/.test(value)) throw new BrineError(`${name} cannot hold a line break.`);
    this.#text += `${name}: ${value}\r\n`;
    return this;
  }

  /** Makes the stream refuse the message unless the subject's last one has this sequence number. 0 means none. */
  after(seq: number): this {
    return this.add('Nats-Expected-Last-Subject-Sequence', seq);
  }

  override get(name: string): string {
    const line = this.#text.indexOf(`\r\n${name}:`);
    return line < 0 ? '' : this.#text.slice(line + name.length + 3, this.#text.indexOf('\r\n', line + 2)).trim();
  }

  override encode(): Uint8Array {
    return Buffer.from(`${this.#text}\r\n`);
  }
}

// The library offers no hook for parsing headers, so its parser is wrapped. It still parses all that are not Brine's.
const decode = MsgHdrsImpl.decode.bind(MsgHdrsImpl);
MsgHdrsImpl.decode = (bytes) => {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  return text.startsWith(START) ? new MessageHeaders(text) : decode(bytes);
};
