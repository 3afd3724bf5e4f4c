// Defines the JetStream streams that hold all of the master's state: the event log, its chunks, and the key-value
// buckets.
import { DiscardPolicy, type JetStreamManager, nanos, StorageType, type StreamConfig } from 'nats';
import type { MasterConfig } from '../config/master.ts';
import { checkFormat } from '../data/schema/format-version.ts';
import { isNotFound } from './connection/failures.ts';
import { EVENT_SUBJECTS } from './subjects.ts';

export const EVENT_STREAM = 'BRINE_EVENTS';
export const CHUNK_STREAM = 'BRINE_CHUNKS';
const FORMAT = 1;
const DUPLICATE_WINDOW_MS = 120_000;

/** Each bucket keeps at most this many rows, and then drops the oldest. -1 means no limit, or a configured one. */
const BUCKETS = {
  keys: -1,
  minions: -1,
  mine: -1,
  presence: -1,
  guards: -1,
  leader: -1,
  reactions: -1,
  tokens: 100_000,
  deliveries: 1_000_000,
};
export type BucketName = keyof typeof BUCKETS;

export const bucketStream = (name: string): string => `BRINE_${name.toUpperCase()}`;

type Settings = Pick<
  MasterConfig,
  'keep_events_seconds' | 'keep_jobs_seconds' | 'keep_events_bytes' | 'nats_servers' | 'reactor_max_keys'
>;

export const replicasFor = ({ nats_servers }: Settings): number => (nats_servers.length >= 3 ? 3 : 1);

export function checkStreamFormat({ name, metadata }: StreamConfig): void {
  checkFormat(`The stream ${name}`, Number(metadata?.['brine.format']), FORMAT);
}

/** Creates what is missing, and brings the rest in line with the configuration. */
export async function ensureStreams(manager: JetStreamManager, settings: Settings): Promise<void> {
  const { keep_events_seconds: keepEvents, keep_jobs_seconds: keepJobs } = settings;
  // The master erases old jobs. The server must not drop them first, because it would leave their bytes on the disk.
  const timeToErase = Math.min(keepJobs / 4 + 3, 300);
  const keepMs =
    keepEvents === 0 || keepJobs === 0 ? 0 : Math.ceil(Math.max(keepEvents, keepJobs + timeToErase)) * 1000;
  const aging = {
    max_age: nanos(keepMs),
    max_bytes: settings.keep_events_bytes || -1,
    duplicate_window: nanos(Math.min(DUPLICATE_WINDOW_MS, keepMs || Infinity)),
  };
  const streams = [
    { name: EVENT_STREAM, subjects: EVENT_SUBJECTS, ...aging },
    { name: CHUNK_STREAM, subjects: ['chunk.>'], max_msgs_per_subject: 1, ...aging },
    ...Object.entries(BUCKETS).map(([name, rows]) => ({
      name: bucketStream(name),
      subjects: [`table.${name}.*`],
      max_msgs_per_subject: 1,
      max_msgs: name === 'reactions' ? settings.reactor_max_keys : rows,
    })),
  ];
  await Promise.all(streams.map((own) => ensure(manager, { ...own, num_replicas: replicasFor(settings) })));
}

async function ensure(manager: JetStreamManager, own: Partial<StreamConfig> & { name: string }): Promise<void> {
  const config = {
    storage: StorageType.File,
    discard: DiscardPolicy.Old,
    allow_rollup_hdrs: false,
    metadata: { 'brine.format': String(FORMAT) },
    ...own,
  };
  try {
    const found = await manager.streams.info(own.name);
    checkStreamFormat(found.config);
    await manager.streams.update(own.name, config);
  } catch (error) {
    if (!isNotFound(error)) throw error;
    await manager.streams.add(config);
  }
}
