// The little of D-Bus that it takes to listen to systemd: logging in, calling a method that takes a text, and reading
// which signal has come. The format is that of the D-Bus specification.
import { once } from 'node:events';
import net from 'node:net';
import { BrineError } from '../../data/errors/errors.ts';

const MESSAGE_TYPES = [undefined, 'call', 'return', 'error', 'signal'] as const;
const FIELD_CODES = { path: 1, interface: 2, member: 3, errorName: 4, destination: 6, signature: 8 };
const LITTLE_ENDIAN = 0x6c;
const PROTOCOL_VERSION = 1;
const FIXED_HEADER_BYTES = 16;

export interface MethodCall {
  readonly destination: string;
  readonly path: string;
  readonly interface: string;
  readonly member: string;
  readonly argument?: string;
}

export interface Message {
  readonly type: (typeof MESSAGE_TYPES)[number];
  readonly path: string | undefined;
  readonly member: string | undefined;
  readonly errorName: string | undefined;
  /** The first argument, if that is a text. */
  readonly argument: string | undefined;
}

const alignTo8 = (offset: number): number => Math.ceil(offset / 8) * 8;
const padTo8 = (bytes: Buffer): Buffer => Buffer.concat([bytes], alignTo8(bytes.length));

function encodeNumber(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function encodeText(text: string): Buffer {
  return Buffer.concat([encodeNumber(Buffer.byteLength(text)), Buffer.from(`${text}\0`)]);
}

const encodeSignature = (types: string): Buffer => Buffer.from([types.length, ...Buffer.from(types), 0]);

function encodeField(code: number, type: string, value: Buffer): Buffer {
  return Buffer.concat([Buffer.from([code]), encodeSignature(type), value]);
}

function encodeCall(call: MethodCall, serial: number): Buffer {
  const fields = [
    encodeField(FIELD_CODES.path, 'o', encodeText(call.path)),
    encodeField(FIELD_CODES.interface, 's', encodeText(call.interface)),
    encodeField(FIELD_CODES.member, 's', encodeText(call.member)),
    encodeField(FIELD_CODES.destination, 's', encodeText(call.destination)),
    encodeField(FIELD_CODES.signature, 'g', encodeSignature(call.argument === undefined ? '' : 's')),
  ].reduce((before, field) => Buffer.concat([padTo8(before), field]));
  const body = call.argument === undefined ? Buffer.alloc(0) : encodeText(call.argument);
  const start = Buffer.from([LITTLE_ENDIAN, MESSAGE_TYPES.indexOf('call'), 0, PROTOCOL_VERSION]);
  return Buffer.concat([start, ...[body.length, serial, fields.length].map(encodeNumber), padTo8(fields), body]);
}

/** Decodes the message with which `bytes` starts. Gives `undefined` if it has not arrived whole. */
function decodeMessage(bytes: Buffer): { message: Message; length: number } | undefined {
  if (bytes.length < FIXED_HEADER_BYTES) return undefined;
  const numberAt = (at: number): number =>
    bytes[0] === LITTLE_ENDIAN ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  const textAt = (at: number): string => bytes.toString('utf8', at + 4, at + 4 + numberAt(at));
  const fieldsEnd = FIXED_HEADER_BYTES + numberAt(12);
  const bodyStart = alignTo8(fieldsEnd);
  const length = bodyStart + numberAt(4);
  if (bytes.length < length) return undefined;

  // A field has its code in byte 0, the letter of its type in byte 2, and its value from byte 4.
  const fields = new Map<number, string>();
  let offset = FIXED_HEADER_BYTES;
  while (offset < fieldsEnd) {
    const code = bytes.readUInt8(offset);
    const type = String.fromCharCode(bytes.readUInt8(offset + 2));
    const start = offset + 4;
    if (type === 's' || type === 'o') {
      fields.set(code, textAt(start));
      offset = alignTo8(start + 4 + numberAt(start) + 1);
    } else if (type === 'g') {
      const end = start + 1 + bytes.readUInt8(start);
      fields.set(code, bytes.toString('utf8', start + 1, end));
      offset = alignTo8(end + 1);
    } else if (type === 'u') {
      offset = start + 4;
    } else {
      throw new BrineError(`a D-Bus message has a header field of the unknown type '${type}'`);
    }
  }
  const message = {
    type: MESSAGE_TYPES[bytes.readUInt8(1)],
    path: fields.get(FIELD_CODES.path),
    member: fields.get(FIELD_CODES.member),
    errorName: fields.get(FIELD_CODES.errorName),
    argument: fields.get(FIELD_CODES.signature)?.startsWith('s') ? textAt(bodyStart) : undefined,
  };
  return { message, length };
}

async function logIn(socket: net.Socket): Promise<void> {
  const user = Buffer.from(String(process.geteuid?.())).toString('hex');
  socket.write(`\0AUTH EXTERNAL ${user}\r\n`);
  await once(socket, 'readable');
  const answer = String(socket.read());
  if (!answer.startsWith('OK ')) throw new BrineError('it refuses this user');
  socket.write('BEGIN\r\n');
}

export interface SignalListener {
  /** This is called once every call has been answered. */
  onReady(): void;
  onSignal(message: Message): void;
}

/**
 * Connects to the socket at `path`, makes the calls, and passes on signals until the other side closes the connection.
 * It rejects if the connection or a call fails, or if `signal` is aborted.
 */
export async function receiveSignals(
  path: string,
  calls: readonly MethodCall[],
  listener: SignalListener,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const socket = net.connect(path);
  const abort = (): void => void socket.destroy(new BrineError('it was stopped'));
  signal.addEventListener('abort', abort);
  try {
    await logIn(socket);
    calls.forEach((call, index) => socket.write(encodeCall(call, index + 1)));
    let unanswered = calls.length;
    if (unanswered === 0) listener.onReady();
    let received = Buffer.alloc(0);
    for await (const chunk of socket) {
      received = Buffer.concat([received, chunk as Buffer]);
      for (let next = decodeMessage(received); next; next = decodeMessage(received)) {
        const { message, length } = next;
        received = received.subarray(length);
        if (message.type === 'error') throw new BrineError(message.argument ?? message.errorName ?? 'a call failed');
        if (message.type === 'signal') listener.onSignal(message);
        if (message.type !== 'return') continue;
        unanswered--;
        if (unanswered === 0) listener.onReady();
      }
    }
  } finally {
    signal.removeEventListener('abort', abort);
    socket.destroy();
  }
}
