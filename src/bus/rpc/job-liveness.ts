// A process that runs a runner or wheel job answers on that job's subject. By asking there, the master can tell a job
// that has died from one that takes long.
import { ErrorCode, NatsError } from 'nats';
import type { Connection } from '../connection/connection.ts';

export interface Liveness {
  /** Starts answering for a job. Gives the function to call when the job has ended. */
  attend(jid: string): () => void;
  /** Tells whether nobody runs the job any more. A frozen process, or a bus that is down, does not count as that. */
  isGone(jid: string): Promise<boolean>;
}

export function livenessOver(connection: Connection): Liveness {
  const { nats } = connection;
  return {
    attend(jid) {
      const subscription = nats.subscribe(`running.${jid}`, {
        callback(failure, message) {
          if (!failure) message.respond();
        },
      });
      return () => {
        if (!connection.isClosed) subscription.unsubscribe();
      };
    },
    isGone: (jid) =>
      nats.request(`running.${jid}`).then(
        () => false,
        (error) => error instanceof NatsError && error.code === String(ErrorCode.NoResponders),
      ),
  };
}
