// Waits for a single message.
import type { Msg } from 'nats';
import type { Connection } from '../connection/connection.ts';

/** Subscribes at once, and gives the first message on `subject`, or `undefined` if none comes in time. */
export function nextMessage(connection: Connection, subject: string, timeoutMs: number): Promise<Msg | undefined> {
  if (connection.isClosed) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    const subscription = connection.nats.subscribe(subject, {
      callback: (failure, message) => finish(failure ? undefined : message),
    });
    const timer = setTimeout(finish, timeoutMs);
    function finish(message?: Msg): void {
      clearTimeout(timer);
      if (!connection.isClosed) subscription.unsubscribe();
      resolve(message);
    }
  });
}
