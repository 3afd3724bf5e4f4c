// Runs the API's requests, which Salt calls lowstate. That is a list of mappings, each of which names a client, such as
// `local` or `runner`, and the function that it is to run.
import type { LoggedInUser } from '../auth/logins.ts';
import { ArgumentError, BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { parseArguments } from '../data/schema/arguments.ts';
import { unpackArguments } from '../data/schema/function.ts';
import {
  anything,
  check,
  checkFields,
  flag,
  mapping,
  oneOf,
  oneOrMany,
  optional,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { stamp } from '../data/time/clock.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { without } from '../data/values/without.ts';
import {
  announceMasterJob,
  type MasterHost,
  type MasterJob,
  type MasterJobKind,
  runMasterJob,
  runUnrecorded,
} from '../execution/master-job.ts';
import { notAllowed } from './failures.ts';
import { prepareLocal } from './local.ts';
import { viewOf } from './view.ts';

export const CLIENTS = [
  'local',
  'local_async',
  'local_batch',
  'local_subset',
  'runner',
  'runner_async',
  'wheel',
  'wheel_async',
] as const;
type Client = (typeof CLIENTS)[number];

/**
 * These functions change nothing. The console calls them so often that a job for each call would swamp the event log.
 */
const READ_ONLY: Record<MasterJobKind, string[]> = {
  runner: [
    'cache.grains',
    'event.list',
    'event.trace',
    'jobs.list_job',
    'jobs.list_jobs',
    'manage.present',
    'reactor.list',
    'reactor.status',
    'reactor.test',
  ],
  wheel: ['key.finger', 'key.list_all'],
};

const ENVELOPE = ['client', 'token', 'username', 'password', 'eauth'];
const ON_MASTER = {
  fun: text,
  arg: withDefault(oneOrMany(anything), []),
  kwarg: optional(mapping),
  full_return: flag(false),
};

export class Clients {
  readonly #host: MasterHost;
  readonly #log: Log;
  readonly #running = new Set<Promise<unknown>>();

  constructor(host: MasterHost) {
    this.#host = host;
    this.#log = host.log;
  }

  get running(): number {
    return this.#running.size;
  }

  /** Resolves when the runner and wheel jobs that are under way have stored their returns. */
  async drained(): Promise<void> {
    await Promise.allSettled(this.#running);
  }

  /** Runs the requests in order, and none unless all are well formed and allowed. */
  async run(requests: readonly { low: Dict; user: LoggedInUser }[]): Promise<Value[]> {
    const steps: (() => Promise<Value[]>)[] = [];
    for (const { low, user } of requests) steps.push(await this.#prepare(low, user));
    const answers: Value[] = [];
    for (const step of steps) {
      const results = await step();
      for (const result of results) answers.push(result);
    }
    return answers;
  }

  /** Runs a function that changes nothing, and stores no job for it. */
  async read(low: Dict, user: LoggedInUser): Promise<Value> {
    const kind = this.#enabled(check(oneOf('runner', 'wheel'), low.get('client'), 'client'));
    const job = await this.#jobOf(kind, low, user);
    check(oneOf(...READ_ONLY[kind]), job.fun, 'fun');
    const { value, raised } = await runUnrecorded(this.#hostFor(user), job);
    if (raised) throw new BrineError(str(value).replace(/^ERROR: /, ''));
    return value;
  }

  /** Checks a request and the user's rights, and gives the function that runs the request. */
  async #prepare(low: Dict, user: LoggedInUser): Promise<() => Promise<Value[]>> {
    const client = this.#enabled(check(oneOf(...CLIENTS), low.get('client'), 'client'));
    if (client === 'local' || client === 'local_async' || client === 'local_batch' || client === 'local_subset')
      return prepareLocal(client, without(low, ENVELOPE), user, this.#host);
    const job = await this.#jobOf(client.startsWith('runner') ? 'runner' : 'wheel', low, user);
    const { full_return } = checkFields(ON_MASTER, low);
    return async () => {
      const { jid, started } = await announceMasterJob(this.#host, job, null);
      const tag = started.tag.replace(/\/new$/, '');
      const running = runMasterJob(this.#hostFor(user), job, started);
      this.#running.add(running);
      running
        .catch((error) => this.#log.error(`The return of job ${jid} was not stored: ${messageOf(error)}`))
        .finally(() => this.#running.delete(running));
      if (client.endsWith('_async')) return [dict({ tag, jid })];
      const { value, retcode } = await running;
      if (client === 'runner' && !full_return) return [value];
      const data = new Map([...started.data, ...dict({ tag, _stamp: stamp(), return: value, success: retcode === 0 })]);
      return [dict({ tag: client === 'runner' ? `${tag}/ret` : tag, data })];
    };
  }

  #enabled<C extends Client>(client: C): C {
    if (this.#host.config.netapi_enable_clients.includes(client)) return client;
    throw new ArgumentError(`Client disabled: '${client}'. Add it to netapi_enable_clients on the master.`);
  }

  /** As in Salt, keys that mean nothing to the client are the function's keyword arguments. */
  async #jobOf(kind: MasterJobKind, low: Dict, user: LoggedInUser): Promise<MasterJob> {
    const { fun, arg, kwarg } = checkFields(ON_MASTER, low);
    const packed = unpackArguments(arg);
    const words = packed.args.map((item) =>
      typeof item === 'string' ? parseArguments([item]) : { args: [item], kwargs: dict() },
    );
    const loose = without(low, [...ENVELOPE, ...Object.keys(ON_MASTER)]);
    const kwargs = new Map([
      ...loose,
      ...words.flatMap((each) => [...each.kwargs]),
      ...packed.kwargs,
      ...(kwarg ?? []),
    ]);
    const job = { kind, fun, user: user.name, args: words.flatMap((each) => each.args), kwargs };
    if (!user.acl.allowsOnMaster(kind, job)) throw notAllowed(user.name, `run the ${kind} ${fun} like this`);
    const { params } = await this.#host.functions[kind].get(fun);
    // HTTP clients send `timeout` with every request to say how long they will wait, so it is not meant for the
    // function.
    if (loose.has('timeout') && !Object.hasOwn(params, 'timeout')) kwargs.delete('timeout');
    return job;
  }

  /** Gives a host whose event history shows only what the user may see. */
  #hostFor({ acl }: LoggedInUser): MasterHost {
    return { ...this.#host, history: viewOf(acl, this.#host.master) };
  }
}
