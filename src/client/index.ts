// This is the package's main export: a client for programs that run on a master, as the master's user. It takes and
// gives plain JavaScript values, never the types that Brine uses inside.
import os from 'node:os';
import { connectLocally, readCredentials } from '../bus/auth/credentials.ts';
import { createEvent } from '../bus/events/event.ts';
import { linkOver } from '../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../config/master.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { packArguments } from '../data/schema/function.ts';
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
  /** The kind of target, as in Salt's `tgt_type`. The default is `glob`, or `list` if the target is an array. */
  readonly targetType?: string;
  /** After this many seconds, minions that have not returned are asked whether they still run the job. */
  readonly timeout?: number;
}

export interface JobResult {
  /** The job's id. It is null if no minion matched, so that no job was issued. */
  readonly jid: string | null;
  readonly returns: Record<string, { value: Plain; retcode: number }>;
  /** The minions that did not answer. */
  readonly silent: string[];
}

export interface EventOptions {
  /** Only events whose tag matches this glob are given. */
  readonly tag?: string;
  /** The stream resumes after the event with this `seq`. By default it starts with the next event. */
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
  /**
   * Follows the event log. No event that is stored after this resolves is missed, even across a restart of the master.
   * The stream ends with the signal, or with `close`.
   */
  events(options?: EventOptions): Promise<AsyncIterable<BusEvent>>;
  /** Fires an event. It resolves with the event's id once the event is stored. */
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
      if (!job) return { jid: null, returns: {}, silent: [] };
      const returns = new Map<string, { value: Plain; retcode: number }>();
      const silent: string[] = [];
      for await (const reply of jobs.gather(job, { timeout, gather: config.gather_job_timeout })) {
        if (reply.kind === 'return') returns.set(reply.id, { value: plain(reply.value), retcode: reply.retcode });
        else silent.push(reply.id);
      }
      return { jid: job.jid, returns: Object.fromEntries(returns), silent };
    },
    async events({ tag: glob = '*', after, signal } = {}) {
      const fits = globMatcher(glob);
      const first = after === undefined ? (await master.events.extent()).next : after + 1;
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
