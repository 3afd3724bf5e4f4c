// Sends log lines to a syslog server. A server that is slow or away never holds up the program: its lines are dropped.
import { spawn } from 'node:child_process';
import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { Writable } from 'node:stream';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import type { Severity } from '../../data/log.ts';
import type { SyslogAddress } from '../../data/syslog-address.ts';
import { within } from '../../data/time/clock.ts';
import { programName } from './line.ts';

const PRIORITIES: Record<Severity, number> = { error: 3, warning: 4, info: 6, debug: 7 };
/** A line must fit into one datagram. */
const MAX_LINE_BYTES = 60_000;
const MAX_WAITING_BYTES = 4 * 1024 * 1024;
const FLUSH_MS = 2000;

/** One connection to the server. */
interface Channel {
  /** Takes one message in each write. */
  readonly stream: Writable;
  /** Whether the other end puts the program's name before each message. */
  readonly addsName: boolean;
  /** Resolves when the channel has passed on all that it was given, and rejects when it breaks. */
  readonly ended: Promise<unknown>;
}

export class Syslog {
  readonly #address: SyslogAddress;
  readonly #onFailure: (error: unknown) => void;
  #waiting: { priority: number; text: string }[] = [];
  #waitingBytes = 0;
  #channel: Channel | undefined;
  #connecting: Promise<void> | undefined;

  constructor(address: SyslogAddress, onFailure: (error: unknown) => void) {
    this.#address = address;
    this.#onFailure = onFailure;
  }

  /** Syslog has no messages of several lines, so each line becomes a message. */
  write(lines: string, severity: Severity): void {
    if (this.#waitingBytes + (this.#channel?.stream.writableLength ?? 0) > MAX_WAITING_BYTES) {
      this.#onFailure(new BrineError('the server does not keep up, so lines are dropped'));
      return;
    }
    const priority = this.#address.facility * 8 + PRIORITIES[severity];
    for (const line of lines.split('\n')) {
      const text = Buffer.from(line).toString('utf8', 0, MAX_LINE_BYTES);
      this.#waiting.push({ priority, text });
      this.#waitingBytes += text.length;
    }
    if (this.#channel) this.#sendWaiting(this.#channel);
    else this.#connecting ??= this.#connect();
  }

  /** Closes the connection when all lines have left, or gives up after two seconds. */
  async flush(): Promise<void> {
    if (!this.#connecting && !this.#channel) return;
    let isDone = false;
    const close = async (): Promise<void> => {
      await this.#connecting;
      const channel = this.#channel;
      this.#channel = undefined;
      channel?.stream.end();
      // A failure has been reported already, by the handler that `#connect` has set.
      await channel?.ended.catch(() => undefined);
      isDone = true;
    };
    await within(FLUSH_MS, close());
    if (!isDone) this.#onFailure(new BrineError('the server did not take the last lines in time'));
  }

  /** After a failure, the next line makes a new connection. */
  async #connect(): Promise<void> {
    try {
      const channel = await openChannel(this.#address);
      this.#channel = channel;
      void channel.ended.catch(this.#onFailure).finally(() => {
        if (this.#channel === channel) this.#channel = undefined;
      });
      this.#sendWaiting(channel);
    } catch (error) {
      this.#forgetWaiting();
      this.#onFailure(error);
    } finally {
      this.#connecting = undefined;
    }
  }

  #sendWaiting({ stream, addsName }: Channel): void {
    const name = addsName ? '' : `${programName()}[${process.pid}]: `;
    for (const { priority, text } of this.#waiting) stream.write(`<${priority}>${name}${text}\n`);
    this.#forgetWaiting();
  }

  #forgetWaiting(): void {
    this.#waiting = [];
    this.#waitingBytes = 0;
  }
}

async function openChannel(address: SyslogAddress): Promise<Channel> {
  if (address.protocol !== 'file') return address.protocol === 'udp' ? openUdp(address) : openStream(address);
  try {
    return await openStream(address);
  } catch (error) {
    if (codeOf(error) !== 'EPROTOTYPE') throw error;
    return openLogger(address.path);
  }
}

async function openStream(address: net.NetConnectOpts): Promise<Channel> {
  const socket = net.connect(address);
  await once(socket, 'connect');
  // Only a socket that is read notices that the server has closed it. It then ends its own side too.
  socket.resume();
  socket.on('error', () => socket.destroy());
  return { stream: socket, addsName: false, ended: once(socket, 'finish') };
}

async function openUdp({ host, port }: { host: string; port: number }): Promise<Channel> {
  const socket = dgram.createSocket(net.isIPv6(host) ? 'udp6' : 'udp4');
  const stream = new Writable({
    write: (message: Buffer, _, done) => socket.send(message.subarray(0, -1), done),
    destroy: (error, done) => socket.close(() => done(error)),
  });
  const ended = once(stream, 'close');
  socket.on('error', (error) => stream.destroy(error));
  socket.connect(port, host);
  await Promise.race([once(socket, 'connect'), ended]);
  return { stream, addsName: false, ended };
}

/** /dev/log is usually a datagram socket, which Node cannot open. `logger`, of util-linux, passes the lines on. */
async function openLogger(path: string): Promise<Channel> {
  const options = ['--socket-errors=on', '--prio-prefix', `--size=${MAX_LINE_BYTES + 1000}`, `--id=${process.pid}`];
  // In a group of its own it outlasts a Ctrl-C, and ends when its input does.
  const child = spawn('logger', ['--socket', path, '--tag', programName(), ...options], {
    stdio: ['pipe', 'ignore', 'pipe'],
    detached: true,
  });
  await once(child, 'spawn');
  const ended = new Promise((resolve, reject) => {
    child.stdin.on('error', reject);
    child.stderr.on('data', (complaint: Buffer) => {
      child.stdin.end();
      reject(new BrineError(complaint.toString().trim()));
    });
    child.on('close', resolve);
  });
  return { stream: child.stdin, addsName: true, ended };
}
