import type { History } from '../../bus/events/event-log.ts';
import type { Envelope } from '../../bus/events/event.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { param, text } from '../../data/schema/types.ts';
import { type Dict, dict, isDict, isList } from '../../data/values/value.ts';
import { define, historyOf } from '../../execution/master-job.ts';

const FIRST_WINDOW = 1000;
const MAX_STEPS = 10_000;

/** A cause lies shortly before its effect as a rule, so the search goes back in growing windows. */
async function findBefore(
  events: History,
  end: number,
  fits: (event: Envelope) => boolean,
  signal: AbortSignal,
): Promise<Envelope | undefined> {
  let size = FIRST_WINDOW;
  while (end > 1 && !signal.aborted) {
    for await (const event of events.read({ from: { seq: Math.max(1, end - size) }, signal })) {
      if (event.seq >= end) break;
      if (fits(event)) return event;
    }
    end -= size;
    size *= 4;
  }
  return undefined;
}

async function findStart(events: History, id: string, signal: AbortSignal): Promise<Envelope | undefined> {
  const isJid = /^\d{20}$/.test(id);
  for (const kind of isJid ? ['job', 'run', 'wheel'] : []) {
    const found = await events.last(`salt/${kind}/${id}/new`);
    if (found) return found;
  }
  // A job that a minion started by itself has only a return.
  const fits = (event: Envelope): boolean => (isJid ? event.tag.startsWith(`salt/job/${id}/ret/`) : event.id === id);
  return findBefore(events, (await events.extent()).next, fits, signal);
}

/** Follows an event's causes back to the first one that is still stored. */
async function findFirstCause(events: History, event: Envelope, signal: AbortSignal): Promise<Envelope> {
  const causeId = event.cause?.id;
  if (causeId === undefined) return event;
  const cause = await findBefore(events, event.seq, ({ id }) => id === causeId, signal);
  return cause ? findFirstCause(events, cause, signal) : event;
}

/**
 * Gives what an operator needs to know of an event. A rule or a reason is taken only from the master's own events,
 * because a minion could make one up.
 */
function stepOf(event: Envelope, data: Dict, rootTime: number): Dict {
  const step = {
    id: event.id,
    tag: event.tag,
    time: new Date(event.time).toISOString(),
    after_ms: event.time - rootTime,
  };
  if (/^salt\/(job|run|wheel)\/\d+\/ret/.test(event.tag))
    return dict({ ...step, fun: data.get('fun'), success: data.get('success') });
  if (event.sender !== null) return dict({ ...step, minion: event.sender });
  const pick = (from: Dict, ...keys: string[]): Dict =>
    new Map([...from].filter(([key]) => keys.some((each) => each === key)));
  if (event.tag.startsWith('salt/reactor/'))
    return new Map([...dict(step), ...pick(data, 'rule', 'sls', 'reaction', 'reason', 'count')]);
  if (!/^salt\/\w+\/\d+\/new$/.test(event.tag)) return dict(step);
  const why = data.get('reaction');
  const reason = isDict(why)
    ? dict({ rule: why.get('rule'), sls: why.get('sls'), reaction: why.get('id') })
    : pick(data, 'user');
  return new Map([...dict(step), ...pick(data, 'fun', 'minions'), ...reason]);
}

export const trace = define({
  doc: 'Show why a job or an event happened, and what came of it: the tree from its first cause to every return.',
  example: '20260316190000123456',
  params: { id: param(text, "A job's id, or an event's id from `event.list`.") },
  output: 'trace',
  async run({ id }, context) {
    const { signal } = context;
    const events = historyOf(context);
    const start = await findStart(events, id, signal);
    if (!start) throw new BrineError(`There is no job or event '${id}', or it is no longer kept.`);
    const root = await findFirstCause(events, start, signal);
    const top = stepOf(root, (await root.open()) ?? dict(), root.time);
    if (root.cause) top.set('note', 'Its cause is no longer kept.');
    const steps = new Map([[root.id, top]]);
    for await (const event of events.read({ from: { seq: root.seq + 1 }, signal })) {
      let parent = steps.get(event.cause?.id ?? '');
      const data = parent || event.tag.startsWith('salt/reactor/') ? await event.open() : undefined;
      // A summary of notices has one event as its cause, and lists the others.
      const summed = data?.get('events');
      if (isList(summed))
        parent ??= summed.map((each) => (typeof each === 'string' ? steps.get(each) : undefined)).find(Boolean);
      if (!parent || !data || steps.has(event.id)) continue;
      if (steps.size === MAX_STEPS) return top.set('note', `Only the first ${MAX_STEPS} steps are shown.`);
      const step = stepOf(event, data, root.time);
      const effects = parent.get('effects');
      steps.set(event.id, step);
      if (isList(effects)) effects.push(step);
      else parent.set('effects', [step]);
    }
    return top;
  },
});
