// Filters the event log for one user. A job is shown to those who could have run it, and only for the minions on which
// they could have.
import type { Acl, Covers, RequestedCall } from '../auth/acl.ts';
import type { History } from '../bus/events/event-log.ts';
import type { Envelope } from '../bus/events/event.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import { unpackArguments } from '../data/schema/function.ts';
import { anything, check, listOf, record, text, withDefault } from '../data/schema/types.ts';
import { type Dict, dict, isDict, isList, type Value } from '../data/values/value.ts';
import type { MasterJobKind } from '../execution/master-job.ts';

/** The minions that an ACL's targets match are looked up again after this time. */
const FRESH_MS = 1000;

/** A user may see one of the master's other events if they may run the function that reveals the same facts. */
const REVEALED_BY: [RegExp, MasterJobKind, string][] = [
  [/^salt\/(auth|key)$/, 'wheel', 'key.list_all'],
  [/^salt\/presence\//, 'runner', 'manage.present'],
  [/^salt\/reactor\//, 'runner', 'reactor.status'],
  // The steps of an orchestration carry its arguments and pillar.
  [/^salt\/run\/[^/]*\/args$/, 'runner', 'state.orchestrate'],
  [/^/, 'runner', 'event.list'],
];

const MASTER_JOB = record({ fun: text, fun_args: withDefault(listOf(anything), []) });

export const bareCall = (fun: string): RequestedCall => ({ fun, args: [], kwargs: dict() });

export async function resolveTargets(acl: Acl, { ask }: MasterLink): Promise<Covers> {
  const minions = new Map<string, Set<string>>();
  for (const tgt of acl.targets) {
    const matched = await ask('minions.match', { tgt, tgt_type: 'compound' });
    minions.set(tgt, new Set(check(listOf(text), matched, 'minions')));
  }
  return (target, minion) => minions.get(target)?.has(minion) === true;
}

/**
 * Gives a job's call, or one call for each function of a compound command. The list is empty if the job is malformed.
 */
export function callsOf(fun: Value | undefined, arg: Value | undefined): RequestedCall[] {
  const callOf = (name: string, packed: Value | undefined): RequestedCall => ({
    fun: name,
    ...unpackArguments(isList(packed) ? packed : []),
  });
  if (typeof fun === 'string') return [callOf(fun, arg)];
  return (listOf(text).convert(fun ?? null) ?? []).map((name, index) => callOf(name, isList(arg) ? arg[index] : []));
}

/** Gives the part of an event's data that the user may see, or `undefined` if the event is to be hidden. */
export function visibleData(
  acl: Acl,
  covers: Covers,
  { tag, sender }: Pick<Envelope, 'tag' | 'sender'>,
  data: Dict,
): Dict | undefined {
  const when = (isAllowed: boolean | undefined): Dict | undefined => (isAllowed ? data : undefined);
  if (sender !== null) {
    if (/^salt\/job\/[^/]*\/ret\//.test(tag))
      return when(acl.minionsFor(callsOf(data.get('fun'), data.get('fun_args')), covers)?.(sender));
    if (/^salt\/(job|state_result)\//.test(tag))
      return when(acl.minionsFor([bareCall('state.apply')], covers)?.(sender));
    return when(acl.reaches(sender, covers));
  }
  if (/^salt\/job\/\d+\/new$/.test(tag)) {
    const isAllowed = acl.minionsFor(callsOf(data.get('fun'), data.get('arg')), covers);
    const minions = listOf(text)
      .convert(data.get('minions') ?? null)
      ?.filter((id) => isAllowed?.(id));
    const tgt = data.get('tgt_type') === 'list' ? minions : data.get('tgt');
    return minions?.length ? new Map([...data, ...dict({ minions, tgt, missing: [] })]) : undefined;
  }
  const job = /^salt\/(run|wheel)\/\d+\//.test(tag) ? MASTER_JOB.convert(data) : undefined;
  if (job) {
    const last = job.fun_args.at(-1);
    const args = isDict(last) ? job.fun_args.slice(0, -1) : job.fun_args;
    const kwargs = isDict(last) ? last : dict();
    const fun = job.fun.replace(/^\w+\./, '');
    // The returns of these runners were filtered by the rights of whoever ran them, which may be wider than this
    // user's.
    if (/^(jobs|event)\.|^reactor\.replay$/.test(fun) && data.has('return')) return undefined;
    return when(acl.allowsOnMaster(tag.startsWith('salt/run/') ? 'runner' : 'wheel', { fun, args, kwargs }));
  }
  const [, kind, fun] = REVEALED_BY.find(([pattern]) => pattern.test(tag)) ?? [];
  return when(kind && fun !== undefined && acl.allowsOnMaster(kind, bareCall(fun)));
}

export function viewOf(acl: Acl, master: MasterLink): History {
  const { events } = master;
  if (acl.hasAllRunners) return events;
  let known: { covers: Covers; at: number } | undefined;

  async function show(event: Envelope | undefined): Promise<Envelope | undefined> {
    const data = await event?.open();
    if (!event || !data) return undefined;
    if (!known || performance.now() - known.at > FRESH_MS)
      known = { covers: await resolveTargets(acl, master), at: performance.now() };
    const shown = visibleData(acl, known.covers, event, data);
    return shown && { ...event, open: () => Promise.resolve(shown) };
  }

  async function* filter(all: AsyncGenerator<Envelope>): AsyncGenerator<Envelope> {
    for await (const event of all) {
      const shown = await show(event);
      if (shown) yield shown;
    }
  }

  return {
    read: (selection) => filter(events.read(selection)),
    follow: (selection) => filter(events.follow(selection)),
    last: async (tag) => show(await events.last(tag)),
    extent: () => events.extent(),
  };
}
