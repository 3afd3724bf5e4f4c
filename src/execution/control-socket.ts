// The Unix socket through which commands on this machine reach the running minion, with one request and one answer for
// each connection. salt-call has the minion call a function or keep an event, and `brine doctor` asks for its status.
import type net from 'node:net';
import path from 'node:path';
import type { Event } from '../bus/events/event.ts';
import type { MinionConfig } from '../config/minion.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import { fromWire, toWire } from '../data/json/wire.ts';
import { type Arguments, packArguments, unpackArguments } from '../data/schema/function.ts';
import {
  anything,
  check,
  type Checked,
  count,
  flag,
  listOf,
  mapping,
  number,
  optional,
  record,
  text,
} from '../data/schema/types.ts';
import { deferred } from '../data/time/deferred.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { type Data, dict, type Fields, type Value } from '../data/values/value.ts';
import { failed, type Outcome } from '../jobs/outcome.ts';
import type { JobScope } from '../jobs/worker/worker.ts';
import { connectSocket, holdSocket } from '../system/process/socket.ts';

const CALL = record({ fun: text, arg: listOf(anything), jid: text });
const KEEP = record({ event: record({ id: text, tag: text, data: mapping }), minion: text, master: listOf(text) });
const STATUS_REQUEST = record({ status: anything });
const ANSWER = record({ value: anything, retcode: number, output: optional(text), raised: flag(false) });
const STATUS = {
  /** If the minion gets no jobs, this says why. */
  linkProblem: optional(text),
  waiting: count,
  oldestSeconds: number,
  /** If the outbox's last sending failed, this says why. */
  failure: optional(text),
};
export type DaemonStatus = Checked<typeof STATUS>;

export interface Services {
  readonly execute: (name: string, given: Arguments, jid: string) => Promise<Outcome>;
  /** Puts an event in the outbox, or throws. */
  readonly keep: (event: Event) => void;
  readonly status: () => DaemonStatus;
}

export interface ControlSocket {
  /** Starts answering. Requests that have come before this call have waited for it. */
  readonly serve: (services: Services) => void;
  readonly close: () => void;
}

const socketOf = (config: MinionConfig): string => path.join(config.data_dir, 'minion.sock');
const answered = (value: Data): Fields => ({ value, retcode: 0 });

async function readAll(socket: net.Socket): Promise<Value> {
  const chunks: Buffer[] = [];
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) chunks.push(chunk as Buffer);
  return fromWire(Buffer.concat(chunks).toString());
}

/** Listens on the socket. It throws if another minion does, so only one can run on a data folder. */
export async function openControlSocket(config: MinionConfig): Promise<ControlSocket> {
  const ready = deferred<Services>();
  async function answer(request: Value): Promise<Fields> {
    const services = await ready.promise;
    const toKeep = KEEP.convert(request);
    if (toKeep) {
      // salt-call may have been given another id or master on its command line.
      if (toKeep.minion !== config.id || !equals(toKeep.master, config.master))
        throw new BrineError('The running minion has another id or another master.');
      services.keep({ ...toKeep.event, cause: null });
      return answered(true);
    }
    if (STATUS_REQUEST.convert(request)) return answered(services.status());
    const { fun, arg, jid } = check(CALL, request, 'request');
    return { ...(await services.execute(fun, unpackArguments(arg), jid)) };
  }
  async function serve(socket: net.Socket): Promise<void> {
    const fields = await answer(await readAll(socket)).catch((error) => ({ ...failed(messageOf(error)) }));
    socket.end(toWire(dict(fields)));
  }
  const close = await holdSocket(socketOf(config), (socket) => void serve(socket).catch(() => socket.destroy()));
  if (!close) throw new BrineError(`Another salt-minion is running on ${config.data_dir}.`);
  return { serve: ready.resolve, close };
}

export async function isDaemonRunning(config: MinionConfig): Promise<boolean> {
  const socket = await connectSocket(socketOf(config));
  socket?.destroy();
  return Boolean(socket);
}

export function callDaemon(config: MinionConfig, fun: string, given: Arguments, { jid }: JobScope): Promise<Outcome> {
  return request(config, fun, { fun, arg: packArguments(given), jid });
}

/** Resolves when the event is in the running minion's outbox. */
export async function keepInOutbox(config: MinionConfig, { id, tag, data }: Event): Promise<void> {
  await request(config, 'Keeping an event', { event: { id, tag, data }, minion: config.id, master: config.master });
}

export async function daemonStatus(config: MinionConfig): Promise<DaemonStatus> {
  const { value } = await request(config, 'The status', { status: true });
  return check(record(STATUS), value, 'status');
}

async function request(config: MinionConfig, what: string, fields: Fields): Promise<Outcome> {
  const socket = await connectSocket(socketOf(config));
  if (!socket) throw new BrineError(`${what} needs the running minion, and salt-minion is not running.`);
  socket.end(toWire(dict(fields)));
  const answer = await readAll(socket).catch(() => {
    throw new BrineError(
      `${what} got no answer from the running minion. It may have stopped, or need a restart after an upgrade.`,
    );
  });
  const { value, retcode, output, raised } = check(ANSWER, answer, 'answer');
  if (raised) throw new BrineError(str(value).replace(/^ERROR: /, ''));
  return { value, retcode, output: output ?? undefined };
}
