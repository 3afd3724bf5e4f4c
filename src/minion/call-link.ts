// How salt-call reaches the master. While the master is away, its events wait in the outbox of the running minion.
import type { Connection } from '../bus/connection/connection.ts';
import { dialMaster } from '../bus/connection/dial.ts';
import { RefusedError } from '../bus/connection/failures.ts';
import type { Event } from '../bus/events/event.ts';
import { encodeEvent, storeEvent } from '../bus/events/publish.ts';
import { createRpcClient, type RpcClient } from '../bus/rpc/client.ts';
import type { MinionConfig } from '../config/minion.ts';
import { BrineError, messageOf, UnreachableError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { isDaemonRunning, keepInOutbox } from '../execution/control-socket.ts';

/** These functions need only that the master gets their event in the end, so they work while it is away. */
const EVENT_FUNCTIONS = ['event.send', 'event.fire_master', 'event.fire'];

export interface CallLink {
  readonly ask: RpcClient;
  /** Resolves once the event cannot be lost. */
  readonly send: (event: Event) => Promise<void>;
  readonly close: () => Promise<void>;
}

/** `fun` is the function that salt-call is to run. */
export async function linkToMaster(config: MinionConfig, log: Log, fun: string): Promise<CallLink> {
  let hasWarned = false;
  async function keep(event: Event, problem: string): Promise<void> {
    await keepInOutbox(config, event).catch((error) => {
      throw new BrineError(`${problem} The event cannot wait either: ${messageOf(error)}`);
    });
    if (!hasWarned) log.warning(`${problem} The event waits in the minion's outbox.`);
    hasWarned = true;
  }

  let connection: Connection;
  try {
    connection = await dialMaster(config);
  } catch (error) {
    const problem = messageOf(error);
    // A server whose master hangs turns every key away, so a refusal may mean that the master is away too.
    const isAway = error instanceof UnreachableError || error instanceof RefusedError;
    if (!isAway || !EVENT_FUNCTIONS.includes(fun) || !(await isDaemonRunning(config)))
      throw new BrineError(`${problem} To work without the master, pass --local.`);
    const absence =
      error instanceof RefusedError ? 'The master does not answer, or has not accepted this key.' : problem;
    return {
      ask: () => Promise.reject(new UnreachableError(absence)),
      send: (event) => keep(event, absence),
      close: () => Promise.resolve(),
    };
  }
  return {
    ask: createRpcClient(connection, config.id),
    async send(event) {
      const encoded = encodeEvent(event, config.id, config);
      // The event keeps its id, so it counts once even if the stream has stored it after all.
      await storeEvent(connection, config.id, encoded).catch((error) =>
        keep(event, `The master has not confirmed the event (${messageOf(error)}).`),
      );
    },
    close: () => connection.close(),
  };
}
