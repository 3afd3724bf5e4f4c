// How a master finds out whether one particular minion process is still there. The process listens on a subject of its
// own, and answers on the token that the probe carries.
import { randomUUID } from 'node:crypto';
import type { Connection } from '../connection/connection.ts';
import { NO_RESPONDERS } from '../connection/failures.ts';
import { channelsOf } from '../subjects.ts';
import { nextMessage } from './next-message.ts';

const TOKEN = /^[\w-]{1,64}$/;

/** The process is present if it answers, absent if the server knows that nobody listens, and otherwise silent. */
export type ProbeResult = 'present' | 'absent' | 'silent';

export function answerLivenessProbes(connection: Connection, minion: string, instance: string): void {
  const { ask, reply } = channelsOf(minion);
  connection.nats.subscribe(`${reply}.${instance}`, {
    callback(failure, message) {
      const token = failure ? '' : message.string();
      // This answer has none of Brine's headers, so no master takes it for an RPC request.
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
  const answer = nextMessage(connection, `${ask}.${token}`, timeoutMs);
  connection.nats.publish(`${reply}.${instance}`, token, { reply: `${ask}.${token}` });
  const message = await answer;
  if (!message) return 'silent';
  return message.headers?.code === NO_RESPONDERS ? 'absent' : 'present';
}
