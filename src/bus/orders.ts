// A job on its way to one minion: signed by the master, for that minion alone.
import { type Dict, dict } from '../data/value.ts';
import { toWire } from '../data/wire.ts';
import type { Connection } from './connection.ts';
import { parseBody } from './message.ts';
import type { KeyPair, Verifier } from './nkeys.ts';
import { Assembly, sendInParts } from './parts.ts';
import { channelsOf } from './subjects.ts';

const SIGNATURE_BYTES = 64;

export function sendOrder(connection: Connection, signer: KeyPair, minion: string, job: Dict): void {
  const body = Buffer.from(toWire(dict({ minion, job })));
  sendInParts(connection, channelsOf(minion).jobs, Buffer.concat([signer.sign(body), body]));
}

/** Passes on each job that the master signed for `minion`, and drops everything else. */
export function receiveOrders(
  connection: Connection,
  verify: Verifier,
  minion: string,
  take: (job: Dict) => void,
): void {
  const assembly = new Assembly();
  connection.nats.subscribe(channelsOf(minion).jobs, {
    callback(failure, message) {
      const signed = failure ? undefined : assembly.add(message);
      const body = signed?.subarray(SIGNATURE_BYTES);
      if (!signed || !body || !verify(body, signed.subarray(0, SIGNATURE_BYTES))) return;
      const order = parseBody(body);
      const job = order?.get('job');
      if (order?.get('minion') === minion && job instanceof Map) take(job);
    },
  });
}
