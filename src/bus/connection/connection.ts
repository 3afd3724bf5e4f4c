// A connection to the bus, which is a NATS server with JetStream. Every connection uses TLS with one pinned
// certificate, and logs in with an nkey. Only code under bus/ imports the NATS library or looks inside a connection.
import { type ConnectionOptions, ErrorCode, Events, type JetStreamManager, type NatsConnection, NatsError } from 'nats';
import { codeOf, messageOf, UnreachableError } from '../../data/errors/errors.ts';
import { LONGEST_TIMER_MS, pause } from '../../data/time/clock.ts';
import type { KeyPair } from '../auth/nkeys.ts';
import { Acknowledgements } from './acknowledgements.ts';
import { WriteBatcher } from './batcher.ts';
import { RefusedError } from './failures.ts';
import { dropWhenSilent, waitForStall } from './progress.ts';
import { connectPinned } from './transport.ts';
import { closedTagMatcher } from '../tags.ts';

export interface ConnectOptions {
  /** Each server is written as host:port. */
  readonly servers: readonly string[];
  /** This is the only certificate that the server may show, in PEM. */
  readonly certificate: string;
  readonly key: KeyPair;
  /** A minion logs in with its id as the name. */
  readonly name: string;
  readonly inbox?: string;
  /** Whether the library reconnects for ever when the connection is lost. Minions set it to false, and dial anew. */
  readonly reconnect: boolean;
  /** How long to wait for the connection and the login together. */
  readonly timeoutMs?: number;
  /** The master's `minion_event_tags`, for a connection that reads the event log. */
  readonly minionEventTags?: readonly string[];
}

/** One authenticated TLS connection to the bus. */
export class Connection {
  readonly nats: NatsConnection;
  readonly manager: JetStreamManager;
  readonly batcher: WriteBatcher;
  readonly acks: Acknowledgements;
  /** Tells whether this is a tag under salt/ that minions could be allowed to send, and are not. */
  readonly isClosedTag: (tag: string) => boolean;
  readonly #reconnected = new Set<() => void>();
  readonly #mayBeSlow: boolean;

  private constructor(nats: NatsConnection, manager: JetStreamManager, options: ConnectOptions) {
    const { inbox, reconnect, minionEventTags = [] } = options;
    this.isClosedTag = closedTagMatcher(minionEventTags);
    // Only minions do without the library's reconnection, and only their links may be slow.
    this.#mayBeSlow = !reconnect;
    if (this.#mayBeSlow) dropWhenSilent(nats);
    this.nats = nats;
    this.manager = manager;
    this.batcher = new WriteBatcher(nats);
    this.acks = new Acknowledgements(nats, this.batcher, inbox, (ms, signal) => this.waitForStall(ms, signal));
    void nats.closed().then(() => this.acks.abandon());
    void this.#watch();
  }

  static async open(dial: ConnectOptions): Promise<Connection> {
    // The certificate itself is pinned, so the name by which the server was dialled says nothing more.
    // It is read at each connection, so that one that comes back follows a rotation of the credentials.
    const tls = {
      handshakeFirst: true,
      get ca() {
        return dial.certificate;
      },
    };
    const options: ConnectionOptions = {
      servers: [...dial.servers],
      name: dial.name,
      inboxPrefix: dial.inbox,
      tls,
      authenticator: (nonce = '') => ({ nkey: dial.key.publicKey, sig: dial.key.sign(nonce).toString('base64url') }),
      timeout: dial.timeoutMs ?? 10_000,
      // A minion has a heartbeat of its own, `dropWhenSilent`, so the library's is put off for ever.
      pingInterval: dial.reconnect ? 1500 : LONGEST_TIMER_MS,
      maxPingOut: 3,
      reconnect: dial.reconnect,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 100,
      reconnectJitterTLS: 100,
      ignoreAuthErrorAbort: true,
      noAsyncTraces: true,
      // The addresses that servers have for one another may be of no use from here.
      ignoreClusterUpdates: true,
    };
    try {
      const nats = await connectPinned(options);
      return new Connection(nats, await nats.jetstreamManager({ checkAPI: false }), dial);
    } catch (error) {
      if (error instanceof NatsError && error.code === String(ErrorCode.AuthorizationViolation))
        throw new RefusedError('The master has not accepted this key.');
      const reason = codeOf(error) === 'CONNECTION_REFUSED' ? 'connection refused' : messageOf(error);
      throw new UnreachableError(`The master at ${dial.servers.join(', ')} cannot be reached: ${reason}.`, {
        cause: error,
      });
    }
  }

  /** Calls `listener` after each reconnection. Gives the function that removes the listener. */
  onReconnect(listener: () => void): () => void {
    this.#reconnected.add(listener);
    return () => this.#reconnected.delete(listener);
  }

  /** Waits until an answer that takes the other side at most `ms` must have arrived, or until `signal` is aborted. */
  waitForStall(ms: number, signal?: AbortSignal): Promise<void> {
    return this.#mayBeSlow ? waitForStall(this.nats, ms, signal) : pause(ms, signal);
  }

  get serverVersion(): string {
    return this.nats.info?.version ?? 'unknown';
  }

  get isClosed(): boolean {
    return this.nats.isClosed();
  }

  async closed(): Promise<void> {
    await this.nats.closed();
  }

  close(): Promise<void> {
    this.batcher.flush();
    return this.nats.close();
  }

  async #watch(): Promise<void> {
    for await (const status of this.nats.status())
      if (status.type === Events.Reconnect) for (const listener of [...this.#reconnected]) listener();
  }
}

/** Joins a host and a port, unless the host brings its own. */
export function address(host: string, port: number): string {
  if (/^(\[.*\]|[^:]*):\d+$/.test(host)) return host;
  return host.includes(':') && !host.startsWith('[') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function splitAddress(joined: string): { host: string; port: number } {
  const colon = joined.lastIndexOf(':');
  return { host: joined.slice(0, colon).replace(/^\[|\]$/g, ''), port: Number(joined.slice(colon + 1)) };
}
