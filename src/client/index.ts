// The package's export: a client for programs that run on a master, as its user.
import os from 'node:os';
import { connectLocally, readCredentials } from '../bus/auth/credentials.ts';
import { createEvent } from '../bus/events/event.ts';
import { linkOver } from '../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../config/master.ts';
import { packArguments } from '../data/schema/function.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { str } from '../data/values/repr.ts';
import { dict, isDict, isList, toValue, type Value, WholeFloat } from '../data/values/value.ts';
import { JobClient } from '../jobs/client.ts';

export type Plain = null | boolean | number | bigint | string | Uint8Array | Plain[] | PlainFields;
export interface PlainFields {
  [key: string]: Plain;
}

export interface RunOptions {
  readonly args?: Plain[];
  readonly kwargs?: PlainFields;
  /** As Salt's `tgt_type`. By default `glob`, or `list` for a list. */
  readonly targetType?: string;
  /** Seconds after which silent minions are asked whether they still run the job. */
  readonly timeout?: number;
}

export interface JobResult {
  /** Null if no minion matched, so that there was no job. */
  readonly jid: string | null;
  readonly returns: Record<string, { value: Plain; retcode: number }>;
  /** The minions that did not answer. */
  readonly silent: string[];
}

export interface EventOptions {
  /** A glob over tags. */
  readonly tag?: string;
  /** Resumes after the event with this `seq`. By default it starts with the next event. */
  readonly after?: number;
  readonly signal?: AbortSignal;
}

export interface BusEvent {
  readonly id: string;
  readonly seq: number;
  readonly time: Date;
  readonly tag: string;
  /** The minion that sent it, or null for the master. */
  readonly minion: string | null;
  readonly data: PlainFields;
}

export interface Client {
  /** Runs a function on minions, and waits for their returns. */
  run(target: string | string[], fun: string, options?: RunOptions): Promise<JobResult>;
  /** Resolves once no event can be missed. It follows through a restart of the master, until the signal or `close`. */
  events(options?: EventOptions): Promise<AsyncIterable<BusEvent>>;
  /** Resolves, with the event's id, when it is stored. */
  send(tag: string, data?: PlainFields): Promise<string>;
  close(): Promise<void>;
}

function plain(value: Value): Plain {
  if (value instanceof WholeFloat) return value.value;
  if (isList(value)) return Array.from(value, plain);
  return isDict(value) ? Object.fromEntries(Array.from(value, ([key, item]) => [str(key), plain(item)])) : value;
}

export async function connect(configDir: string = process.env.SALT_CONFIG_DIR ?? '/etc/salt'): Promise<Client> {
  const config = loadMasterConfig(configDir, () => undefined);
  const connection = await connectLocally(config, readCredentials(config), 'master');
  const master = linkOver(connection);
  const jobs = new JobClient(master, os.userInfo().username);
  return {
    async run(target, fun, { args = [], kwargs = {}, targetType, timeout = config.timeout } = {}) {
      const targetSpec = {
        tgt: target,
        tgt_type: targetType ?? (typeof target === 'string' ? 'glob' : 'list'),
        delimiter: null,
      };
      const job = await jobs.issue(
        { ...targetSpec, fun, arg: packArguments({ args: args.map(toValue), kwargs: dict(kwargs) }) },
        timeout,
      );
      const [returns, silent] = [new Map<string, { value: Plain; retcode: number }>(), [] as string[]];
      for await (const reply of job ? jobs.gather(job, { timeout, gather: config.gather_job_timeout }) : [])
        if (reply.kind === 'return') returns.set(reply.id, { value: plain(reply.value), retcode: reply.retcode });
        else silent.push(reply.id);
      return { jid: job?.jid ?? null, returns: Object.fromEntries(returns), silent };
    },
    async events({ tag: glob = '*', after, signal } = {}) {
      const [fits, first] = [globMatcher(glob), after === undefined ? (await master.events.extent()).next : after + 1];
      return (async function* () {
        for await (const event of master.events.follow({ from: { seq: first }, signal })) {
          const { id, seq, tag, time, sender: minion } = event;
          const data = fits(tag) && (await event.open());
          if (data) yield { id, seq, tag, minion, time: new Date(time), data: plain(data) as PlainFields };
        }
      })();
    },
    async send(tag, data = {}) {
      const event = createEvent(tag, dict(data));
      await master.events.publish(event);
      return event.id;
    },
    close: () => connection.close(),
  };
}
