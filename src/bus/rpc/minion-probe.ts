// How a master finds out whether one particular minion process is still there. The process listens on a subject of its
// own, and answers on the token that the call carries.
import { randomUUID } from 'node:crypto';
import { deadline, pause } from '../../data/time/clock.ts';
import type { Connection } from '../connection/connection.ts';
import { channelsOf } from '../subjects.ts';

const TOKEN = /^[\w-]{1,64}$/;

/** It answered, the server knows that nobody listens, or it has a connection and said nothing. */
export type ProbeResult = 'present' | 'absent' | 'silent';

export function answerLivenessProbes(connection: Connection, minion: string, instance: string): void {
  const { ask, reply } = channelsOf(minion);
  connection.nats.subscribe(`${reply}.${instance}`, {
    callback(failure, message) {
      const token = failure ? '' : message.string();
      // Without Brine's headers, no master takes the answer for a question.
      if (TOKEN.test(token)) connection.nats.publish(`${ask}.${token}`);
    },
  });
}

export async function probeMinion(
  connection: Connection,
  minion: string,
  instance: string,
  timeoutMs: number,
): Promise<ProbeResult> {
  const { ask, reply } = channelsOf(minion);
  const token = randomUUID();
  const waiting = deadline(timeoutMs);
  let result: ProbeResult = 'silent';
  const answers = connection.nats.subscribe(`${ask}.${token}`, {
    callback(failure, message) {
      if (failure) return;
      result = message.headers?.code === 503 ? 'absent' : 'present';
      waiting.release();
    },
  });
  try {
    connection.nats.publish(`${reply}.${instance}`, token, { reply: `${ask}.${token}` });
    await pause(timeoutMs, waiting.signal);
    return result;
  } finally {
    waiting.release();
    if (!connection.isClosed) answers.unsubscribe();
  }
}
