// The log as one user may see it: a job is shown to those who could have run it, on the minions where they could.
import type { Envelope } from '../bus/events/event.ts';
import type { History } from '../bus/events/event-log.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import { unpackArguments } from '../data/schema/function.ts';
import { anything, check, listOf, record, text, withDefault } from '../data/schema/types.ts';
import { type Dict, dict, isDict, isList, type Value } from '../data/values/value.ts';
import type { MasterJobKind } from '../execution/master-job.ts';
import type { Acl, RequestedCall, Covers } from '../auth/acl.ts';

/** For how long the minions of an ACL's targets are taken as known. */
const FRESH_MS = 1000;

/** The master's other events, each with the function that tells as much. */
const TOLD_BY: [RegExp, MasterJobKind, string][] = [
  [/^salt\/(auth|key)$/, 'wheel', 'key.list_all'],
  [/^salt\/presence\//, 'runner', 'manage.present'],
  [/^salt\/reactor\//, 'runner', 'reactor.status'],
  [/^/, 'runner', 'event.list'],
];

const MASTER_JOB = record({ fun: text, fun_args: withDefault(listOf(anything), []) });

export const bareCall = (fun: string): RequestedCall => ({ fun, args: [], kwargs: dict() });

export async function resolveTargets(acl: Acl, { ask }: MasterLink): Promise<Covers> {
  const minions = new Map<string, Set<string>>();
  for (const tgt of acl.targets)
    minions.set(
      tgt,
      new Set(check(listOf(text), await ask('minions.match', { tgt, tgt_type: 'compound' }), 'minions')),
    );
  return (target, minion) => minions.get(target)?.has(minion) === true;
}

/** One call, or one for each function of a compound command. None if the job is not well formed. */
export function callsOf(fun: Value | undefined, arg: Value | undefined): RequestedCall[] {
  const callOf = (name: string, packed: Value | undefined): RequestedCall => ({
    fun: name,
    ...unpackArguments(isList(packed) ? packed : []),
  });
  if (typeof fun === 'string') return [callOf(fun, arg)];
  return (listOf(text).convert(fun ?? null) ?? []).map((name, index) => callOf(name, isList(arg) ? arg[index] : []));
}

/** The data that may be shown of an event, or `undefined` if it is to be hidden. */
export function shownOf(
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
    const [args, kwargs] = isDict(last) ? [job.fun_args.slice(0, -1), last] : [job.fun_args, dict()];
    const fun = job.fun.replace(/^\w+\./, '');
    // What these answered was filtered for whoever asked, and not for this user.
    if (/^(jobs|event)\.|^reactor\.replay$/.test(fun) && data.has('return')) return undefined;
    return when(acl.allowsOnMaster(tag.startsWith('salt/run/') ? 'runner' : 'wheel', { fun, args, kwargs }));
  }
  const [, kind, fun] = TOLD_BY.find(([pattern]) => pattern.test(tag)) ?? [];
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
    const shown = shownOf(acl, known.covers, event, data);
    return shown && { ...event, open: () => Promise.resolve(shown) };
  }

  async function* sift(all: AsyncGenerator<Envelope>): AsyncGenerator<Envelope> {
    for await (const event of all) {
      const shown = await show(event);
      if (shown) yield shown;
    }
  }

  return {
    read: (selection) => sift(events.read(selection)),
    follow: (selection) => sift(events.follow(selection)),
    last: async (tag) => show(await events.last(tag)),
    extent: () => events.extent(),
  };
}
