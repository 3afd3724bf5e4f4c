// The socket through which salt-call has the running minion call a function: one request, one answer.
import type net from 'node:net';
import path from 'node:path';
import type { MinionConfig } from '../config/minion.ts';
import { BrineError } from '../data/errors.ts';
import { type Arguments, packArguments, unpackArguments } from '../data/function.ts';
import { str } from '../data/repr.ts';
import { anything, check, flag, listOf, number, optional, record, text } from '../data/types.ts';
import { dict, type Value } from '../data/value.ts';
import { fromWire, toWire } from '../data/wire.ts';
import type { Outcome } from '../jobs/outcome.ts';
import type { Scope } from '../jobs/worker.ts';
import { connectSocket, holdSocket } from '../system/socket.ts';

const REQUEST = record({ fun: text, arg: listOf(anything), jid: text });
const ANSWER = record({ value: anything, retcode: number, output: optional(text), raised: flag(false) });

const socketOf = (config: MinionConfig): string => path.join(config.data_dir, 'minion.sock');

async function readAll(socket: net.Socket): Promise<Value> {
  const chunks: Buffer[] = [];
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) chunks.push(chunk as Buffer);
  return fromWire(Buffer.concat(chunks).toString());
}

/** Gives the function that stops serving. Only one minion can serve a data folder. */
export async function serveCalls(
  config: MinionConfig,
  execute: (name: string, given: Arguments, jid: string) => Promise<Outcome>,
): Promise<() => void> {
  async function serve(socket: net.Socket): Promise<void> {
    const { fun, arg, jid } = check(REQUEST, await readAll(socket), 'request');
    socket.end(toWire(dict({ ...(await execute(fun, unpackArguments(arg), jid)) })));
  }
  const stop = await holdSocket(socketOf(config), (socket) => void serve(socket).catch(() => socket.destroy()));
  if (!stop) throw new BrineError(`Another salt-minion is running on ${config.data_dir}.`);
  return stop;
}

export async function isDaemonRunning(config: MinionConfig): Promise<boolean> {
  const socket = await connectSocket(socketOf(config));
  socket?.destroy();
  return Boolean(socket);
}

export async function callDaemon(
  config: MinionConfig,
  fun: string,
  given: Arguments,
  { jid }: Scope,
): Promise<Outcome> {
  const socket = await connectSocket(socketOf(config));
  if (!socket) throw new BrineError(`${fun} needs the running minion, and salt-minion is not running.`);
  socket.end(toWire(dict({ fun, arg: packArguments(given), jid })));
  const { value, retcode, output, raised } = check(ANSWER, await readAll(socket), 'answer');
  if (raised) throw new BrineError(str(value).replace(/^ERROR: /, ''));
  return { value, retcode, output: output ?? undefined };
}
