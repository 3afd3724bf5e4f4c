// A job on its way to one minion: signed by the master, for that minion alone.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { type Dict, dict } from '../../data/values/value.ts';
import { toWire } from '../../data/json/wire.ts';
import type { Connection } from '../connection/connection.ts';
import { parseBody } from '../connection/message.ts';
import { Assembly, sendInParts } from './parts.ts';
import { channelsOf } from '../subjects.ts';

const SIGNATURE_BYTES = 32;

export const signature = (key: string, body: string | Uint8Array): Buffer =>
  createHmac('sha256', key).update(body).digest();

/** The secret that the masters share with one minion. Ed25519 would take more time than all the minion's other work on a job. */
export const jobKeyOf = (seed: string, minion: string): string => signature(seed, `jobs ${minion}`).toString('base64');

export function sendJob(connection: Connection, key: string, minion: string, job: Dict): void {
  const body = Buffer.from(toWire(dict({ minion, job })));
  sendInParts(connection, channelsOf(minion).jobs, Buffer.concat([signature(key, body), body]));
}

/** Passes on each job that the master signed for `minion`, and drops everything else. */
export function receiveJobs(connection: Connection, key: string, minion: string, take: (job: Dict) => void): void {
  const assembly = new Assembly();
  connection.nats.subscribe(channelsOf(minion).jobs, {
    callback(failure, message) {
      const signed = failure ? undefined : assembly.add(message);
      const body = signed?.subarray(SIGNATURE_BYTES);
      if (!signed || !body?.length || !timingSafeEqual(signature(key, body), signed.subarray(0, SIGNATURE_BYTES)))
        return;
      const order = parseBody(body);
      const job = order?.get('job');
      if (order?.get('minion') === minion && job instanceof Map) take(job);
    },
  });
}
