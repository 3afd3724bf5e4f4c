// Runs rules over stored events, on those events' own times, and compares with the jobs that the log holds.
import type { Envelope } from '../../bus/events/event.ts';
import { packArguments } from '../../data/schema/function.ts';
import { record, text } from '../../data/schema/types.ts';
import { ManualClock } from '../../data/time/manual-clock.ts';
import { equals } from '../../data/values/compare.ts';
import { type Dict, dict, type Fields, isDict, isList } from '../../data/values/value.ts';
import type { FileSource } from '../../files/source.ts';
import type { RenderContext } from '../../render/context.ts';
import { EventClock } from '../event-time.ts';
import { memoryStore } from '../guards/store.ts';
import { reactionKey } from '../launch/claims.ts';
import { faultOf, type Notice } from '../notices.ts';
import { Policy, type PolicyParts } from '../policy.ts';
import { evaluate } from '../rules/evaluate.ts';
import type { Reaction } from '../rules/reaction.ts';
import type { ReactorMap } from '../rules/reactor-map.ts';

export interface ReplayParts {
  readonly config: PolicyParts['config'];
  readonly events: AsyncIterable<Envelope>;
  /** Tells whether to react to an event. The jobs that really ran are looked for among all events. */
  readonly isChosen: (event: Envelope) => boolean;
  /** The log may have lost the jobs of events that were stored before this time. */
  readonly jobsKeptSince: number;
  readonly rules: ReactorMap;
  readonly files: FileSource;
  readonly renderContextFor: (event: Envelope) => Promise<RenderContext>;
}

interface Run {
  /** These fields say which event and which reaction the job belongs to. */
  readonly origin: Fields;
  readonly job: Dict;
}

const REASON = record({ reaction: record({ key: text, tag: text, sls: text, id: text }) });
const SHOWN = 100;

/** Describes a reaction as the job that it asks for. */
export function jobOf(reaction: Reaction): Dict {
  const arg = packArguments(reaction);
  if (reaction.kind !== 'local') return dict({ fun: `${reaction.kind}.${reaction.fun}`, arg });
  return dict({ fun: reaction.fun, arg, tgt: reaction.tgt, tgt_type: reaction.tgt_type });
}

function storedJob(data: Dict): Dict {
  const given = data.get('fun_args');
  const last = isList(given) ? given.at(-1) : undefined;
  const own = data.get('fun') === 'runner.batch.run' && isDict(last) ? last : data;
  if (own.has('tgt'))
    return dict({ fun: own.get('fun'), arg: own.get('arg'), tgt: own.get('tgt'), tgt_type: own.get('tgt_type') });
  const args = isList(given) ? given : [];
  return dict({
    fun: data.get('fun'),
    arg: isDict(last) ? packArguments({ args: args.slice(0, -1), kwargs: last }) : args,
  });
}

export async function replay(
  { config, events, isChosen, jobsKeptSince, rules, files, renderContextFor }: ReplayParts,
  until: number,
): Promise<Fields> {
  const clock = new ManualClock();
  const would = new Map<string, Run>();
  const did = new Map<string, Run>();
  const stopped = new Map<string, string>();
  const errors = new Set<string>();
  const chosen = new Set<string>();
  const tooOldToTell = new Set<string>();
  const tell = ({ kind, event, sls, reaction, reason }: Notice): Promise<void> => {
    if (kind === 'error') errors.add(reason);
    stopped.set([event.id, sls, reaction ?? ''].join(' '), reason);
    return Promise.resolve();
  };
  const launch: PolicyParts['launcher']['launch'] = ({ key, event, reaction }) => {
    if ((event.time ?? until) < jobsKeptSince) tooOldToTell.add(key);
    would.set(key, {
      origin: { event: event.id, tag: event.tag, sls: reaction.sls, reaction: reaction.id },
      job: jobOf(reaction),
    });
    return Promise.resolve('none');
  };
  const policy = new Policy({ config, clock, store: memoryStore(), notices: { tell }, launcher: { launch } });
  const eventClock = new EventClock();

  for await (const stored of events) {
    const heard = eventClock.note(stored);
    if (stored.cause) policy.lineage.note(stored);
    const event = policy.lineage.withFiles(stored);
    await clock.advanceTo(Math.min(event.time, until));
    const cause = event.cause?.id ?? '';
    const job =
      event.sender === null && event.tag.endsWith('/new') && chosen.has(cause) ? await event.open() : undefined;
    const reason = job && REASON.convert(job)?.reaction;
    if (job && reason) {
      const origin = { event: cause, tag: reason.tag, sls: reason.sls, reaction: reason.id, jid: job.get('jid') };
      did.set(reason.key, { origin, job: storedJob(job) });
    }
    if (!isChosen(event)) continue;
    chosen.add(event.id);
    const references = rules.referencesFor(event.tag);
    const data = references.length > 0 && (await event.open());
    if (!data) continue;
    const trigger = { ...event, ...eventClock.timesOf(event, data, heard) };
    const evaluations = await evaluate(references, { ...event, data }, files, await renderContextFor(event));
    for (const { sls, reactions, errors: faults } of evaluations) {
      for (const fault of faults) await tell({ ...faultOf(fault, sls), event, rule: '', sls });
      for (const reaction of reactions)
        await policy.offer({ key: reactionKey(event, reaction), rule: '', event: trigger, reaction });
    }
  }
  await clock.advanceTo(until);

  const whyNot = ({ event, sls, reaction }: Fields): string =>
    stopped.get([event, sls, reaction].map(String).join(' ')) ??
    stopped.get([event, sls, ''].map(String).join(' ')) ??
    'No rule gives this reaction now.';
  const unmatched = [...would].filter(([key]) => !did.has(key));
  const added = unmatched.filter(([key]) => !tooOldToTell.has(key)).map(([, run]) => ({ ...run.origin, job: run.job }));
  const dropped = [...did]
    .filter(([key]) => !would.has(key))
    .map(([, run]) => ({ ...run.origin, job: run.job, reason: whyNot(run.origin) }));
  const changed = [...did].flatMap(([key, { origin, job }]) => {
    const now = would.get(key)?.job;
    return now && !equals(now, job) ? [{ ...origin, ran: job, would_run: now }] : [];
  });
  const same = did.size - dropped.length - changed.length;
  return {
    summary: {
      events: chosen.size,
      same,
      added: added.length,
      dropped: dropped.length,
      changed: changed.length,
      unknown: unmatched.length - added.length || undefined,
    },
    added: added.slice(0, SHOWN),
    dropped: dropped.slice(0, SHOWN),
    changed: changed.slice(0, SHOWN),
    errors: [...errors].slice(0, SHOWN),
  };
}
