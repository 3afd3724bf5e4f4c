// The client side of RPC: minions and operators' commands send a request to the master, and wait for its answer.
import type { Msg } from 'nats';
import { randomUUID } from 'node:crypto';
import { BrineError, UnreachableError } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import { retry } from '../../data/time/retry.ts';
import { str } from '../../data/values/repr.ts';
import { dict, type Fields, type Value } from '../../data/values/value.ts';
import type { Connection } from '../connection/connection.ts';
import { NO_RESPONDERS } from '../connection/failures.ts';
import { MessageHeaders } from '../connection/headers.ts';
import { checkSize, isOurs, parseLargeBody, PIECE_BYTES, storeChunks } from '../connection/message.ts';
import { PROMPT_MS } from '../connection/progress.ts';
import { TransferWindow } from '../connection/transfer-window.ts';
import { channelsOf, LEADER_RPC_SUBJECT } from '../subjects.ts';
import { askForMore, endsWindow, LARGEST_WINDOW_BYTES, WINDOW_HEADER } from './paced.ts';
import { Assembly } from './parts.ts';

/** Calls the master's handler for `topic`. It rejects with the handler's error, or with an UnreachableError. */
export type RpcClient = (topic: string, request?: Fields) => Promise<Value>;

const ANSWER_TIMEOUT_MS = 60_000;
/** These topics take the master no time. A request that hangs is soon given up, so that another can be made. */
const QUICK = { topics: ['ready', 'hello', 'time', 'event.tags', 'jobs.resend', 'leader.resend'], timeoutMs: 8000 };
const LEADER_TOPIC = /^(reactor|leader)\./;
/** The server listens a moment before the master does, and a new leader takes some seconds. */
const WHILE_STARTING = { attempts: 100, waitMs: 100, isRetryable: () => false };
const NOBODY_LISTENS = Symbol('nobody listens');

/** Makes the client of one party, which is a minion's id, or null for an operator. */
export function createRpcClient(connection: Connection, party: string | null): RpcClient {
  const channels = channelsOf(party);
  const window = new TransferWindow(LARGEST_WINDOW_BYTES);
  const waiting = new Set<() => void>();
  const abandon = (): void => [...waiting].forEach((giveUp) => giveUp());
  connection.onReconnect(abandon);
  void connection.closed().then(abandon);

  async function attempt(topic: string, request: Uint8Array): Promise<Uint8Array | typeof NOBODY_LISTENS> {
    // By this prefix the master knows the chunks of a request, when it erases old ones.
    const token = `ask-${randomUUID()}`;
    const headers = new MessageHeaders();
    const body =
      request.length > PIECE_BYTES ? await storeChunks(connection.acks, party, token, request, headers) : request;
    if (connection.isClosed) throw new UnreachableError('The connection to the master is lost.');
    const subject = `${party === null && LEADER_TOPIC.test(topic) ? LEADER_RPC_SUBJECT : channels.ask}.${token}`;
    if (party !== null) headers.add(WINDOW_HEADER, window.bytes);
    return new Promise((resolve, reject) => {
      const assembly = new Assembly();
      const reply = `${channels.reply}.${token}`;
      const timeoutMs = QUICK.topics.includes(topic) ? QUICK.timeoutMs : ANSWER_TIMEOUT_MS;
      let cancelTimeout = startTimeout(connection, timeoutMs, giveUp);
      // The first window's time includes the master's work, so it shows the link's speed only for the topic 'time'.
      let burst = { began: performance.now(), bytes: 0, showsLink: topic === 'time' };
      const subscription = connection.nats.subscribe(reply, { callback: takePart });
      function takePart(failure: Error | null, message: Msg): void {
        const answer = failure || message.headers?.code === NO_RESPONDERS ? NOBODY_LISTENS : assembly.add(message);
        if (answer === undefined && !isOurs(message)) return;
        if (answer !== NOBODY_LISTENS) burst.bytes += message.data.length;
        if (answer === undefined && !endsWindow(message)) return;
        if (burst.showsLink) window.succeeded(burst.bytes, performance.now() - burst.began);
        if (answer !== undefined) {
          finish();
          resolve(answer);
          return;
        }
        cancelTimeout();
        cancelTimeout = startTimeout(connection, ANSWER_TIMEOUT_MS, giveUp);
        burst = { began: performance.now(), bytes: 0, showsLink: true };
        askForMore(connection, subject, window.bytes);
      }
      function finish(): void {
        cancelTimeout();
        waiting.delete(giveUp);
        if (!connection.isClosed) subscription.unsubscribe();
      }
      function giveUp(): void {
        finish();
        reject(new UnreachableError(`The master did not answer the question '${topic}'.`));
      }
      waiting.add(giveUp);
      // The master never uses the reply subject. It is there for the server to say that nobody listens.
      connection.nats.publish(subject, body, { headers, reply: party === null ? reply : undefined });
    });
  }

  return async (topic, request = {}) => {
    const body = Buffer.from(toWire(dict({ ...request, topic })));
    checkSize(body.length, 'The request');
    const reply = await retry(() => attempt(topic, body), {
      ...WHILE_STARTING,
      until: (got) => got !== NOBODY_LISTENS,
    });
    if (reply === NOBODY_LISTENS) throw new UnreachableError('The bus is up, but no master answers on it.');
    const answer = await parseLargeBody(reply);
    if (!answer) throw new BrineError(`The master's answer to '${topic}' cannot be read.`);
    if (answer.has('error')) throw new BrineError(str(answer.get('error') ?? null));
    return answer.get('answer') ?? null;
  };
}

/** Calls `onTimeout` when an answer is overdue. Gives the function that cancels that. */
function startTimeout(connection: Connection, ms: number, onTimeout: () => void): () => void {
  let timeout: AbortController | undefined;
  // A plain timer covers the first moment, because nearly every answer comes within it and a timer costs less.
  const timer = setTimeout(() => {
    timeout = new AbortController();
    const { signal } = timeout;
    void connection.waitForStall(ms - PROMPT_MS, signal).then(() => {
      if (!signal.aborted) onTimeout();
    });
  }, PROMPT_MS);
  return () => {
    clearTimeout(timer);
    timeout?.abort();
  };
}
