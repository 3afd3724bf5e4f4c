// Questions to the master, from minions and from operators' commands.
import { randomUUID } from 'node:crypto';
import type { Msg } from 'nats';
import { pause } from '../../data/time/clock.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { str } from '../../data/values/repr.ts';
import { type Data, type Dict, dict, type Fields, type Value } from '../../data/values/value.ts';
import { toWire } from '../../data/json/wire.ts';
import { toWireAsync } from '../../system/offload/documents.ts';
import { TransferWindow } from '../connection/transfer-window.ts';
import type { Connection } from '../connection/connection.ts';
import { UnreachableError } from '../connection/failures.ts';
import { Headers } from '../connection/headers.ts';
import { checkSize, isOurs, parseLargeBody, PIECE_BYTES, readBody, storeChunks } from '../connection/message.ts';
import { askForMore, endsWindow, LARGEST_WINDOW_BYTES, sendPaced, WINDOW_HEADER } from './paced.ts';
import { Assembly, sendInParts } from './parts.ts';
import { LEADER_RPC_SUBJECT, channelsOf, parseRpcSubject } from '../subjects.ts';

export type RpcClient = (topic: string, question?: Fields) => Promise<Value>;

/** The topics that one kind of asker may raise. */
export type RpcHandlers<Caller> = Readonly<Record<string, (question: Dict, caller: Caller) => Data | Promise<Data>>>;

const ANSWER_TIMEOUT_MS = 60_000;
/** For topics that take the master no time. One that hangs is soon given up, so that another can be asked. */
const QUICK = { topics: ['ready', 'hello', 'time', 'jobs.resend', 'leader.resend'], timeoutMs: 8000 };
const PROMPT_MS = 500;
const LEADER_TOPIC = /^(reactor|leader)\./;
/** The server listens a moment before the master does, and a new leader takes some seconds. */
const STARTUP_TRIES = 100;
const NOBODY_LISTENS = Symbol('nobody listens');

/** Gives the function through which `party` (a minion's id, or null for an operator) asks the master. */
export function createRpcClient(connection: Connection, party: string | null): RpcClient {
  const channels = channelsOf(party);
  const window = new TransferWindow(LARGEST_WINDOW_BYTES);
  const waiting = new Set<() => void>();
  const abandon = (): void => [...waiting].forEach((giveUp) => giveUp());
  connection.onReconnect(abandon);
  void connection.closed().then(abandon);

  async function attempt(topic: string, question: Uint8Array): Promise<Uint8Array | typeof NOBODY_LISTENS> {
    // By this prefix the master's retention knows the chunks of a question.
    const token = `ask-${randomUUID()}`;
    const headers = new Headers();
    const body =
      question.length > PIECE_BYTES ? await storeChunks(connection.acks, party, token, question, headers) : question;
    if (connection.isClosed) throw new UnreachableError('The connection to the master is lost.');
    const subject = `${party === null && LEADER_TOPIC.test(topic) ? LEADER_RPC_SUBJECT : channels.ask}.${token}`;
    if (party !== null) headers.add(WINDOW_HEADER, window.bytes);
    return new Promise((resolve, reject) => {
      const assembly = new Assembly();
      const reply = `${channels.reply}.${token}`;
      const timeoutMs = QUICK.topics.includes(topic) ? QUICK.timeoutMs : ANSWER_TIMEOUT_MS;
      let cancelTimeout = startTimeout(connection, timeoutMs, giveUp);
      // The time of the first window includes the master's work, so it shows the link only if there was none.
      let burst = { began: performance.now(), bytes: 0, showsLink: topic === 'time' };
      const subscription = connection.nats.subscribe(reply, { callback: takePart });
      function takePart(failure: Error | null, message: Msg): void {
        const answer = failure || message.headers?.code === 503 ? NOBODY_LISTENS : assembly.add(message);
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

  return async (topic, question = {}) => {
    const body = Buffer.from(toWire(dict({ ...question, topic })));
    checkSize(body.length, 'The request');
    for (let tries = 0; tries < STARTUP_TRIES; tries++) {
      const reply = await attempt(topic, body);
      if (reply === NOBODY_LISTENS) {
        await pause(100);
        continue;
      }
      const answer = await parseLargeBody(reply);
      if (!answer) throw new BrineError(`The master's answer to '${topic}' cannot be read.`);
      if (answer.has('error')) throw new BrineError(str(answer.get('error') ?? null));
      return answer.get('answer') ?? null;
    }
    throw new UnreachableError('The bus is up, but no master answers on it.');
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

interface RpcServerHandlers {
  readonly minions: RpcHandlers<string>;
  readonly operators: RpcHandlers<null>;
}

/** Answers for as long as the connection lasts. The masters of a cluster share the questions. */
export function serveRpc(connection: Connection, topics: RpcServerHandlers, log: Log): void {
  const callback = answerer(connection, topics, log);
  for (const subject of ['ask.minion.>', `${channelsOf(null).ask}.*`])
    connection.nats.subscribe(subject, { queue: 'masters', callback });
}

/** Answers the topics that begin with `reactor.` or `leader.`, until `term` is aborted. */
export function serveLeaderRpc(
  connection: Connection,
  operators: RpcHandlers<null>,
  log: Log,
  term: AbortSignal,
): void {
  if (term.aborted) return;
  const answer = answerer(connection, { minions: {}, operators }, log);
  const subscription = connection.nats.subscribe(`${LEADER_RPC_SUBJECT}.*`, {
    callback: (...message) => void (term.aborted || answer(...message)),
  });
  term.addEventListener('abort', () => subscription.unsubscribe());
}

/** The asker is read from the subject, and only it is answered. */
function answerer(
  connection: Connection,
  topics: RpcServerHandlers,
  log: Log,
): (failure: Error | null, message: Msg) => void {
  async function consult<Caller>(known: RpcHandlers<Caller>, question: Dict, who: Caller): Promise<Uint8Array> {
    const topic = str(question.get('topic') ?? null);
    try {
      const handler = Object.hasOwn(known, topic) ? known[topic] : undefined;
      if (!handler) throw new BrineError(`The master does not know the question '${topic}'.`);
      const body = Buffer.from(await toWireAsync(dict({ answer: await handler(question, who) })));
      checkSize(body.length, "The master's answer");
      return body;
    } catch (error) {
      if (!(error instanceof BrineError)) log.error(`Answering '${topic}' failed: ${messageOf(error)}`);
      return Buffer.from(toWire(dict({ error: messageOf(error) })));
    }
  }

  async function answer(message: Msg): Promise<void> {
    const origin = parseRpcSubject(message.subject);
    if (!origin || !isOurs(message)) return;
    const { caller: who, token } = origin;
    const question = await readBody(connection.manager, who, token, message);
    if (!question) return;
    const body = await (who === null
      ? consult(topics.operators, question, who)
      : consult(topics.minions, question, who));
    const reply = `${channelsOf(who).reply}.${token}`;
    // Operators, and minions of earlier releases, name no window.
    const window = message.headers.get(WINDOW_HEADER);
    if (window === '') sendInParts(connection, reply, body, true);
    else await sendPaced(connection, { question: message.subject, reply }, body, window);
  }

  return (failure, message) => {
    if (!failure) answer(message).catch((error) => log.warning(`A question went unanswered: ${messageOf(error)}`));
  };
}
