// Carries a job to one minion. The master signs it for that minion alone, so no other can forge or replay it.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { toWire } from '../../data/json/wire.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import type { Connection } from '../connection/connection.ts';
import { parseBody } from '../connection/message.ts';
import { channelsOf } from '../subjects.ts';
import { Assembly, sendInParts } from './parts.ts';

const SIGNATURE_BYTES = 32;

export const signature = (key: string, body: string | Uint8Array): Buffer =>
  createHmac('sha256', key).update(body).digest();

/** Derives the secret that signs one minion's jobs. Ed25519 would take longer than all its other work on a job. */
export const jobKeyOf = (seed: string, minion: string): string => signature(seed, `jobs ${minion}`).toString('base64');

/** Gives a function like `jobKeyOf` that derives each minion's secret only once. */
export function jobKeysOf(seed: string): (minion: string) => string {
  const keys = new Map<string, string>();
  return (minion) => {
    const key = keys.get(minion) ?? jobKeyOf(seed, minion);
    keys.set(minion, key);
    return key;
  };
}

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
      if (!signed || signed.length <= SIGNATURE_BYTES) return;
      const body = signed.subarray(SIGNATURE_BYTES);
      if (!timingSafeEqual(signature(key, body), signed.subarray(0, SIGNATURE_BYTES))) return;
      const delivery = parseBody(body);
      const job = delivery?.get('job');
      if (delivery?.get('minion') === minion && job instanceof Map) take(job);
    },
  });
}
