// Copies streams out of JetStream and back by the server's snapshot API, which keeps sequence numbers, times and
// consumers.
import { createInbox, type StreamConfig } from 'nats';
import { BrineError } from '../../data/errors/errors.ts';
import type { Connection } from '../connection/connection.ts';

/** The server needs this, besides the snapshot's bytes, to restore a stream. */
export interface StreamDescription {
  readonly config: StreamConfig;
  readonly state: object;
}

const TIMEOUT_MS = 30_000;
const RESTORE_TIMEOUT_MS = 3_600_000;

async function api<T>(
  { nats }: Connection,
  subject: string,
  body: string | Uint8Array,
  timeout = TIMEOUT_MS,
): Promise<T> {
  const reply = await nats.request(subject, body, { timeout });
  const answer = reply.data.length === 0 ? ({} as T & object) : reply.json<T & { error?: { description: string } }>();
  if ('error' in answer && answer.error) throw new BrineError(`The server refuses: ${JSON.stringify(answer.error)}`);
  return answer;
}

export async function streamNames({ manager }: Connection): Promise<string[]> {
  const names: string[] = [];
  for await (const name of manager.streams.names()) if (name.startsWith('BRINE_')) names.push(name);
  return names;
}

export async function saveStream(
  connection: Connection,
  name: string,
  write: (bytes: Uint8Array) => Promise<unknown>,
): Promise<StreamDescription> {
  const inbox = createInbox();
  const subscription = connection.nats.subscribe(inbox);
  const silence = setTimeout(() => subscription.unsubscribe(), TIMEOUT_MS);
  try {
    const { config, state } = await api<StreamDescription>(
      connection,
      `$JS.API.STREAM.SNAPSHOT.${name}`,
      JSON.stringify({ deliver_subject: inbox }),
    );
    for await (const message of subscription) {
      if (message.data.length === 0 && (message.headers?.code ?? 0) < 300) return { config, state };
      if (message.data.length === 0) break;
      await write(message.data);
      message.respond();
      silence.refresh();
    }
    throw new BrineError(`The server broke off the copy of ${name}.`);
  } finally {
    clearTimeout(silence);
    subscription.unsubscribe();
  }
}

export async function loadStream(
  connection: Connection,
  { config, state }: StreamDescription,
  replicas: number,
  pieces: AsyncIterable<Uint8Array>,
): Promise<void> {
  const request = JSON.stringify({ config: { ...config, num_replicas: replicas }, state });
  const { deliver_subject: subject } = await api<{ deliver_subject: string }>(
    connection,
    `$JS.API.STREAM.RESTORE.${config.name}`,
    request,
  );
  for await (const piece of pieces) await api(connection, subject, piece);
  await api(connection, subject, '', RESTORE_TIMEOUT_MS);
}
