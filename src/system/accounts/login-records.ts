// Follows a file of login records, such as /var/log/wtmp, through rotation and truncation. See utmp(5) for the format.
import { type FileHandle, open, stat } from 'node:fs/promises';
import { SocketAddress } from 'node:net';
import { endianness } from 'node:os';
import { BrineError, codeOf } from '../../data/errors/errors.ts';

export interface LoginRecord {
  readonly type: number;
  readonly pid: number;
  readonly line: string;
  readonly id: string;
  readonly user: string;
  readonly host: string;
  readonly termination: number;
  readonly session: number;
  /** The seconds since 1970. */
  readonly time: number;
  /** The remote IP address, or an empty text. */
  readonly address: string;
}

/** These processors have 64 bits for the session and the time. The others keep the layout of their 32-bit kin. */
const IS_WIDE = ['arm64', 's390x', 'loong64'].includes(process.arch);
export const RECORD_BYTES = IS_WIDE ? 400 : 384;
const IS_LITTLE_ENDIAN = endianness() === 'LE';
const RECORDS_PER_READ = 1024;

function addressOf(bytes: Buffer): string {
  if (bytes.every((byte) => byte === 0)) return '';
  if (bytes.subarray(4).every((byte) => byte === 0)) return bytes.subarray(0, 4).join('.');
  const groups = bytes.toString('hex').match(/.{4}/g) ?? [];
  return new SocketAddress({ address: groups.join(':'), family: 'ipv6' }).address;
}

function parseRecord(bytes: Buffer): LoginRecord {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const textAt = (start: number, length: number): string =>
    bytes.toString('utf8', start, start + length).replace(/\0.*/s, '');
  const longAt = (start: number): number =>
    IS_WIDE ? Number(view.getBigInt64(start, IS_LITTLE_ENDIAN)) : view.getUint32(start, IS_LITTLE_ENDIAN);
  const addressStart = IS_WIDE ? 360 : 348;
  return {
    type: view.getInt16(0, IS_LITTLE_ENDIAN),
    pid: view.getInt32(4, IS_LITTLE_ENDIAN),
    line: textAt(8, 32),
    id: textAt(40, 4),
    user: textAt(44, 32),
    host: textAt(76, 256),
    termination: view.getInt16(332, IS_LITTLE_ENDIAN),
    session: longAt(336),
    time: longAt(IS_WIDE ? 344 : 340),
    address: addressOf(bytes.subarray(addressStart, addressStart + 16)),
  };
}

interface OpenFile {
  readonly handle: FileHandle;
  readonly inode: number;
  position: number;
  /** The record before `position`. If the file has another there, it has been truncated, and perhaps filled again. */
  lastRecord: Buffer;
}

async function readAt(handle: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** Reads some of the whole records that are new. A record that is half written is left for the next time. */
async function readOn(file: OpenFile): Promise<LoginRecord[]> {
  const before = await readAt(file.handle, file.position - file.lastRecord.length, file.lastRecord.length);
  if (!before.equals(file.lastRecord)) {
    file.position = 0;
    file.lastRecord = Buffer.alloc(0);
  }
  const { size } = await file.handle.stat();
  if (size - file.position < RECORD_BYTES) return [];
  const bytes = await readAt(file.handle, file.position, RECORDS_PER_READ * RECORD_BYTES);
  const whole = Array.from({ length: Math.floor(bytes.length / RECORD_BYTES) }, (_, index) =>
    bytes.subarray(index * RECORD_BYTES, (index + 1) * RECORD_BYTES),
  );
  file.position += whole.length * RECORD_BYTES;
  file.lastRecord = Buffer.from(whole.at(-1) ?? file.lastRecord);
  return whole.map(parseRecord);
}

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) === 'ENOENT') return undefined;
  throw error;
}

export class LoginRecords {
  readonly #path: string;
  #file: OpenFile | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** Whether the file has been found. */
  get isOpen(): boolean {
    return this.#file !== undefined;
  }

  /** Passes over what the file holds already, and gives the last records of that. */
  async skipToEnd(): Promise<LoginRecord[]> {
    await this.#openIfReplaced();
    if (!this.#file) return [];
    const { size } = await this.#file.handle.stat();
    this.#file.position = Math.max(Math.floor(size / RECORD_BYTES) - RECORDS_PER_READ, 0) * RECORD_BYTES;
    return readOn(this.#file);
  }

  /** Gives the next records, or none once it has caught up. A rotated file is read to its end before its successor. */
  async read(): Promise<LoginRecord[]> {
    const records = this.#file ? await readOn(this.#file) : [];
    if (records.length > 0) return records;
    const wasReplaced = await this.#openIfReplaced();
    return wasReplaced ? this.read() : [];
  }

  async close(): Promise<void> {
    await this.#file?.handle.close();
    this.#file = undefined;
  }

  async #openIfReplaced(): Promise<boolean> {
    const found = await stat(this.#path).catch(unlessMissing);
    if (!found || found.ino === this.#file?.inode) return false;
    if (!found.isFile()) throw new BrineError(`${this.#path} is not a regular file`);
    const handle = await open(this.#path).catch(unlessMissing);
    if (!handle) return false;
    await this.close();
    this.#file = { handle, inode: (await handle.stat()).ino, position: 0, lastRecord: Buffer.alloc(0) };
    return true;
  }
}
