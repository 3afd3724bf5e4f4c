// The streams that hold all of the master's state.
import { DiscardPolicy, type JetStreamManager, nanos, StorageType, type StreamConfig } from 'nats';
import { checkFormat } from '../data/format.ts';
import { isNotFound } from './failures.ts';
import { EVENT_SUBJECTS } from './subjects.ts';

export const EVENT_STREAM = 'BRINE_EVENTS';
export const CHUNK_STREAM = 'BRINE_CHUNKS';
const FORMAT = 1;
const DUPLICATE_WINDOW_MS = 120_000;

/** Each table, with the most rows it keeps (-1 for all). Past that the oldest go. */
const TABLES = { keys: -1, minions: -1, mine: -1, presence: -1, guards: -1, reactions: 1_000_000 };
export type TableName = keyof typeof TABLES;

export const tableStream = (name: string): string => `BRINE_${name.toUpperCase()}`;

/** Creates what is missing, and brings the rest in line with the configuration. */
export async function ensureStreams(manager: JetStreamManager, keepSeconds: number): Promise<void> {
  const keepMs = keepSeconds * 1000;
  const aging = {
    max_age: nanos(keepMs),
    duplicate_window: nanos(Math.min(DUPLICATE_WINDOW_MS, keepMs || Infinity)),
  };
  await Promise.all([
    ensure(manager, { name: EVENT_STREAM, subjects: EVENT_SUBJECTS, ...aging }),
    ensure(manager, { name: CHUNK_STREAM, subjects: ['chunk.>'], max_msgs_per_subject: 1, ...aging }),
    ...Object.entries(TABLES).map(([name, rows]) =>
      ensure(manager, {
        name: tableStream(name),
        subjects: [`table.${name}.*`],
        max_msgs_per_subject: 1,
        max_msgs: rows,
      }),
    ),
  ]);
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
    checkFormat(`The stream ${own.name}`, Number(found.config.metadata?.['brine.format']), FORMAT);
    await manager.streams.update(own.name, config);
  } catch (error) {
    if (!isNotFound(error)) throw error;
    await manager.streams.add(config);
  }
}
