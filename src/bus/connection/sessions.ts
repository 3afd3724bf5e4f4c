// Asks the servers which minions are connected, and has them end connections.
import { RequestStrategy } from 'nats';
import { MINION_ACCOUNT } from '../server/config.ts';
import { channelsOf } from '../subjects.ts';
import type { Connection } from './connection.ts';

interface Report {
  server: { id: string; time: string };
  error?: { description: string };
  data?: { connections: { cid: number; authorized_user?: string; in_msgs: number; subscriptions_list?: string[] }[] };
}

export interface Session {
  readonly id: string;
  readonly server: string;
  readonly cid: number;
  /** This is false for a salt-call, which logs in with the minion's key too. */
  readonly takesJobs: boolean;
  /** The number of messages that the connection has sent. */
  readonly sent: number;
}

const TIMEOUT_MS = 5000;
/** Once one server of a cluster has answered, the others get this long. A server that is down never answers. */
const STRAGGLER_MS = 500;

export class Sessions {
  readonly #system: Connection;
  readonly #servers: number;

  constructor(system: Connection, servers: number) {
    this.#system = system;
    this.#servers = servers;
  }

  async connected(): Promise<Set<string>> {
    return new Set((await this.list()).filter(({ takesJobs }) => takesJobs).map(({ id }) => id));
  }

  /** Ends every connection of these minions. */
  async kick(ids: ReadonlySet<string>): Promise<void> {
    await Promise.all((await this.list()).filter(({ id }) => ids.has(id)).map((session) => this.#end(session)));
  }

  /** Ends the connections over which this minion takes jobs. */
  async kickJobTakers(minion: string): Promise<void> {
    const takers = await this.list(channelsOf(minion).jobs);
    await Promise.all(takers.map((session) => this.#end(session)));
  }

  /** Lists the minions' connections. With `subject`, it lists only those that subscribe to it. */
  async list(subject?: string): Promise<Session[]> {
    const reports = await this.#askAll('CONNZ', {
      acc: MINION_ACCOUNT,
      auth: true,
      subscriptions: true,
      filter_subject: subject,
      limit: 1_000_000,
    });
    const refusal = reports.find(({ error }) => error)?.error;
    if (refusal) throw new Error(`The server refuses to say who is connected: ${refusal.description}`);
    return reports.flatMap(({ server, data }) =>
      (data?.connections ?? []).map(
        ({ cid, authorized_user: id = '', in_msgs: sent, subscriptions_list: subjects = [] }) => ({
          id,
          cid,
          sent,
          server: server.id,
          takesJobs: subjects.includes(channelsOf(id).jobs),
        }),
      ),
    );
  }

  /** Gives the time on each server that answers, in milliseconds since 1970. */
  async clocks(): Promise<number[]> {
    return (await this.#askAll('HEALTHZ', {})).map(({ server }) => Date.parse(server.time));
  }

  async #end({ id, server, cid }: Session): Promise<void> {
    const subject = `$SYS.REQ.SERVER.${server}.KICK`;
    const reply = await this.#system.nats.request(subject, JSON.stringify({ cid }), { timeout: TIMEOUT_MS });
    const { error } = reply.json<Report>();
    // The connection may have ended by itself meanwhile.
    if (error && !error.description.startsWith('no such client'))
      throw new Error(`The server refuses to cut off ${id}: ${error.description}`);
  }

  async #askAll(verb: string, body: object): Promise<Report[]> {
    const options = { strategy: RequestStrategy.JitterTimer, maxWait: TIMEOUT_MS, jitter: STRAGGLER_MS };
    const reports: Report[] = [];
    const subject = `$SYS.REQ.SERVER.PING.${verb}`;
    const replies = await this.#system.nats.requestMany(subject, JSON.stringify(body), options);
    for await (const reply of replies) {
      reports.push(reply.json<Report>());
      if (reports.length === this.#servers) break;
    }
    if (reports.length === 0) throw new Error('No server says who is connected');
    return reports;
  }
}
