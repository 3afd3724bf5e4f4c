// A process that runs a runner or wheel job answers on that job's subject, so that the job's death can be told from its length.
import { ErrorCode, NatsError } from 'nats';
import type { Connection } from '../connection/connection.ts';

export interface Liveness {
  /** Gives the function to call when the job has ended. */
  attend(jid: string): () => void;
  /** A process that is frozen, or a bus that is down, does not count as gone. */
  isGone(jid: string): Promise<boolean>;
}

export function livenessOver(connection: Connection): Liveness {
  const { nats } = connection;
  return {
    attend(jid) {
      const subscription = nats.subscribe(`running.${jid}`, {
        callback: (failure, message) => void (failure ?? message.respond()),
      });
      return () => void (connection.isClosed || subscription.unsubscribe());
    },
    isGone: (jid) =>
      nats.request(`running.${jid}`).then(
        () => false,
        (error) => error instanceof NatsError && error.code === String(ErrorCode.NoResponders),
      ),
  };
}
