// Time-outs for a minion's connection, which may be slow. They measure a lack of progress, and never the time that
// bytes spend crossing the link.
import type { NatsConnection } from 'nats';
import type { Socket } from 'node:net';
import { pause } from '../../data/time/clock.ts';
import { PIECE_BYTES } from './message.ts';

/** This is the slowest link that Brine allows for: half of 64 kbit/s. */
export const SLOWEST_BYTES_PER_MS = 4;
const PING_EVERY_MS = 5000;
const SILENCE_MS = 15_000;
/** Nearly every answer comes sooner than this, so no ping is spent on it. */
export const PROMPT_MS = 500;

/** The parts of the library's connection that are not public. */
interface Internals {
  readonly protocol: { readonly transport: { readonly socket: Socket; disconnect(): void } };
}

/**
 * Drops a connection on which nothing arrives. This replaces the library's heartbeat, which gives up while its answer
 * waits behind a download. Silence is counted in timer ticks, so that a process which was frozen does not blame the
 * link.
 */
export function dropWhenSilent(nats: NatsConnection): void {
  const { transport } = (nats as unknown as Internals).protocol;
  const { socket } = transport;
  let bytesRead = socket.bytesRead;
  let bytesConfirmed = socket.bytesWritten;
  let silentMs = 0;
  const timer = setInterval(() => {
    silentMs = socket.bytesRead === bytesRead ? silentMs + PING_EVERY_MS : 0;
    bytesRead = socket.bytesRead;
    const { bytesWritten } = socket;
    // The server answers each message, so at most one message of the largest size can explain a silence.
    const underWay = Math.min(bytesWritten - bytesConfirmed, PIECE_BYTES);
    // The pings count as under way too. The margin keeps their few bytes from delaying the drop by a whole tick.
    if (silentMs + PROMPT_MS >= SILENCE_MS + underWay / SLOWEST_BYTES_PER_MS) {
      transport.disconnect();
      return;
    }
    void roundTrip(nats).then(() => {
      bytesConfirmed = bytesWritten;
    });
  }, PING_EVERY_MS);
  void nats.closed().then(() => clearInterval(timer));
}

/**
 * Resolves when the other side has had `ms` to answer all that was sent so far, and any answer has had time to arrive.
 * It resolves early when `signal` is aborted. A ping queues behind the bytes before it, so its answer shows that they
 * have crossed.
 */
export async function waitForStall(nats: NatsConnection, ms: number, signal?: AbortSignal): Promise<void> {
  for (const waitMs of [PROMPT_MS, ms - PROMPT_MS]) {
    await pause(waitMs, signal);
    if (signal?.aborted) return;
    await roundTrip(nats);
  }
}

/** Resolves when the server has answered a ping. If the connection is lost first, it may never resolve. */
async function roundTrip(nats: NatsConnection): Promise<void> {
  await nats.flush().catch(() => undefined);
}
