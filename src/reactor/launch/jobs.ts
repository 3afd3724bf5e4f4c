// Turns the reactor's reactions into jobs: `local` ones for minions, and runner and wheel jobs that the master runs
// itself.
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import { type Event, reactingTo } from '../../bus/events/event.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { packArguments, type Signature } from '../../data/schema/function.ts';
import type { Registry } from '../../data/schema/registry.ts';
import { check, listOf, text } from '../../data/schema/types.ts';
import { within } from '../../data/time/clock.ts';
import { repr } from '../../data/values/repr.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { jobCopy } from '../../execution/job-copy.ts';
import { type MasterHost, type MasterJob, masterJobEvent, runMasterJob } from '../../execution/master-job.ts';
import { masterRenderContext } from '../../execution/render-context.ts';
import { jobEvent, planJob } from '../../jobs/dispatch/issue.ts';
import type { MinionCache } from '../../jobs/dispatch/minion-cache.ts';
import { createJid } from '../../jobs/job.ts';
import type { RenderContext } from '../../render/context.ts';
import { withoutStrayName } from '../rules/reaction.ts';
import type { Draft, Jobs } from './launcher.ts';

const USER = 'Reactor';
const DRAIN_MS = 5000;

export interface ReactionJobs extends Jobs {
  /** Resolves when the runner and wheel jobs have ended, or after a few seconds. */
  drained(): Promise<void>;
  /** Gives the function and the tag of each runner and wheel job that runs. */
  running(): string[];
}

export function reactionJobs(host: MasterHost, minionCache: MinionCache): ReactionJobs {
  const { config, log, master, signal } = host;

  const running = new Map<Promise<void>, string>();

  async function run(job: MasterJob, announced: Event): Promise<void> {
    // A job that the master's stop has cut short still gets one attempt at storing its return.
    const store = async (event: Event): Promise<unknown> =>
      (await retryWhileUnreachable('Storing a return', () => master.events.publish(event), log, signal)) ??
      master.events.publish(event);
    const { retcode } = await runMasterJob(host, job, announced, store);
    if (retcode !== 0)
      log.warning(`The reaction ${job.kind}.${job.fun} failed. See the event ${announced.tag.replace(/new$/, 'ret')}.`);
  }

  async function executionFunctions(): Promise<Registry<Signature>> {
    return (await host.standIn({ jid: createJid(), user: USER, signal, cause: null })).functions;
  }

  const draft: Jobs['draft'] = (reaction, cause, reason, isSpared) => {
    const fail = (problem: string): never => {
      throw new BrineError(`in the reaction '${reaction.id}': ${problem}`);
    };
    const onMaster = (jobOf: () => MasterJob): Draft => ({
      announce: (jid) => masterJobEvent(jobOf(), jid, cause, reason),
      start(announced) {
        const job = jobOf();
        const ended: Promise<void> = run(job, announced)
          .catch((error) => log.error(messageOf(error)))
          .finally(() => running.delete(ended));
        running.set(ended, `${job.kind}.${job.fun} (${announced.tag})`);
      },
    });
    if (reaction.kind === 'caller') return fail("'caller' reactions run only in a minion's own reactor; use 'local'");
    if (reaction.kind !== 'local') {
      const { kind } = reaction;
      let call = reaction;
      return {
        ...onMaster(() => ({ ...call, kind, user: USER })),
        async prepare() {
          call = await withoutStrayName(reaction, host.functions[kind], executionFunctions);
        },
      };
    }
    const { tgt, tgt_type, delimiter, fun, batching, subset, ownPillar } = reaction;
    const request = { tgt, tgt_type, delimiter, fun, arg: packArguments(reaction) };
    const plan = planJob(minionCache, { ...request, user: USER, own_pillar: ownPillar }, reason);
    if (plan.minions.length === 0) return fail(`no accepted minion matches the target ${repr(tgt)}`);
    let minions = plan.minions.filter((minion) => !isSpared(minion));
    if (minions.length === 0) return undefined;
    async function prepare(): Promise<void> {
      if (subset === 0 || minions.length <= subset) return;
      const connected = check(listOf(text), await master.ask('minions.connected'), 'minions');
      minions = draw(minions, subset, new Set(connected));
    }
    if (!batching)
      return { prepare, announce: (jid) => jobEvent({ ...plan, minions }, jid, config.reactor_job_ttl, cause) };
    function batchJob(pacing: Dict): MasterJob {
      const target = minions.length < plan.minions.length ? { tgt: minions, tgt_type: 'list' } : {};
      const kwargs = new Map([...dict({ ...request, ...target }), ...pacing]);
      return { kind: 'runner', fun: 'batch.run', args: [], kwargs, user: USER, ownPillar };
    }
    return { prepare, ...onMaster(() => batchJob(batching)) };
  };
  return {
    createJid,
    draft,
    drained: () => within(DRAIN_MS, Promise.all(running.keys())),
    running: () => [...running.values()],
  };
}

/** Picks minions at random. Those that are away come last, because the job would have to wait for them. */
function draw(minions: readonly string[], size: number, connected: ReadonlySet<string>): string[] {
  const lots = minions.map((id) => ({ id, lot: Math.random() + (connected.has(id) ? 0 : 1) }));
  return lots
    .sort((a, b) => a.lot - b.lot)
    .slice(0, size)
    .map(({ id }) => id);
}

/**
 * Gives the function that makes a reactor file's render context. Most files call no function, so that part is made on
 * demand.
 */
export function reactorRenderContexts(
  host: MasterHost,
): (event: Pick<Event, 'id' | 'cause'>, sls: string) => Promise<RenderContext> {
  const { signal } = host;
  let shared: RenderContext | undefined;
  return async (event, sls) => {
    const job = { jid: event.id, signal };
    shared ??= await masterRenderContext(host, { ...job, user: USER, cause: null });
    const base = shared;
    let own: Promise<RenderContext> | undefined;
    const { grains, opts, functions } = base;
    return {
      grains,
      opts,
      functions,
      locate: (path, saltenv) => base.locate(path, saltenv),
      signal,
      pillar: dict(),
      copy: (original) => jobCopy(job, original),
      async call(name, given) {
        // A runner that the file calls fires events too, so it counts as a step of the chain.
        own ??= masterRenderContext(host, { ...job, user: USER, cause: reactingTo(event, sls) });
        return (await own).call(name, given);
      },
    };
  };
}
