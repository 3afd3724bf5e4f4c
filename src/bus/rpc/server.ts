// The master's side of RPC. The caller is read from the request's subject, on which only that caller may publish, and
// the answer goes to that caller's own subject. A reply subject that the request names is never used.
import type { Msg } from 'nats';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import type { Log } from '../../data/log.ts';
import { str } from '../../data/values/repr.ts';
import { type Data, type Dict, dict } from '../../data/values/value.ts';
import { toWireAsync } from '../../system/offload/documents.ts';
import type { Connection } from '../connection/connection.ts';
import { checkSize, isOurs, readBody } from '../connection/message.ts';
import { channelsOf, LEADER_RPC_SUBJECT, parseRpcSubject } from '../subjects.ts';
import { sendPaced, WINDOW_HEADER } from './paced.ts';
import { sendInParts } from './parts.ts';

/** The handlers that one kind of caller may use, by topic. A minion is known by its id, and an operator as null. */
export type RpcHandlers<Caller> = Readonly<Record<string, (request: Dict, caller: Caller) => Data | Promise<Data>>>;

interface Handlers {
  readonly minions: RpcHandlers<string>;
  readonly operators: RpcHandlers<null>;
}

/** Answers requests for as long as the connection lasts. The masters of a cluster share them. */
export function serveRpc(connection: Connection, handlers: Handlers, log: Log): void {
  const callback = requestListener(connection, handlers, log);
  for (const subject of ['ask.minion.>', `${channelsOf(null).ask}.*`])
    connection.nats.subscribe(subject, { queue: 'masters', callback });
}

/** Answers the topics that begin with `reactor.` or `leader.`, until the leader's `term` is aborted. */
export function serveLeaderRpc(
  connection: Connection,
  operators: RpcHandlers<null>,
  log: Log,
  term: AbortSignal,
): void {
  if (term.aborted) return;
  const listener = requestListener(connection, { minions: {}, operators }, log);
  const subscription = connection.nats.subscribe(`${LEADER_RPC_SUBJECT}.*`, {
    callback(failure, message) {
      if (!term.aborted) listener(failure, message);
    },
  });
  term.addEventListener('abort', () => subscription.unsubscribe());
}

function requestListener(
  connection: Connection,
  handlers: Handlers,
  log: Log,
): (failure: Error | null, message: Msg) => void {
  async function answer(message: Msg): Promise<void> {
    const origin = parseRpcSubject(message.subject);
    if (!origin || !isOurs(message)) return;
    const { caller, token } = origin;
    const request = await readBody(connection.manager, caller, token, message);
    if (!request) return;
    const body = await (caller === null
      ? callHandler(handlers.operators, request, caller, log)
      : callHandler(handlers.minions, request, caller, log));
    const reply = `${channelsOf(caller).reply}.${token}`;
    // Operators, and minions of earlier releases, name no window.
    const window = message.headers.get(WINDOW_HEADER);
    if (window === '') sendInParts(connection, reply, body, true);
    else await sendPaced(connection, { request: message.subject, reply }, body, window);
  }

  return (failure, message) => {
    if (!failure) answer(message).catch((error) => log.warning(`A request went unanswered: ${messageOf(error)}`));
  };
}

/** Gives the body of the answer, which holds the handler's result or the message of its error. */
async function callHandler<Caller>(
  handlers: RpcHandlers<Caller>,
  request: Dict,
  caller: Caller,
  log: Log,
): Promise<Uint8Array> {
  const topic = str(request.get('topic') ?? null);
  try {
    const handler = Object.hasOwn(handlers, topic) ? handlers[topic] : undefined;
    if (!handler) throw new BrineError(`The master does not know the question '${topic}'.`);
    const answer = await handler(request, caller);
    const body = Buffer.from(await toWireAsync(dict({ answer })));
    checkSize(body.length, "The master's answer");
    return body;
  } catch (error) {
    if (!(error instanceof BrineError)) log.error(`Answering '${topic}' failed: ${messageOf(error)}`);
    return Buffer.from(toWire(dict({ error: messageOf(error) })));
  }
}
