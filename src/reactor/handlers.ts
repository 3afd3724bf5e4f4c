// The RPC handlers through which the `reactor` runner asks about the reactor, and controls it.
import type { RpcHandlers } from '../bus/rpc/server.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { checkFields, flag, listOf, number, text } from '../data/schema/types.ts';
import type { Fields } from '../data/values/value.ts';
import type { Reactor } from './reactor.ts';
import { SCOPE, type Silence } from './silences.ts';

const LAST_DATE = Date.UTC(9999, 0);

const showTime = (time: number): string => new Date(Math.min(time, LAST_DATE)).toISOString();
const showSilence = (silence: Silence): Fields => ({ ...silence, until: showTime(silence.until) });

export function reactorHandlers(reactor: Reactor): RpcHandlers<null> {
  const { activeRules, policy } = reactor;
  const { guards, silences, statistics } = policy;
  return {
    'reactor.list': () => activeRules.entries.map(({ tag, files }) => new Map([[tag, files]])),
    'reactor.added': () => activeRules.added.map((entry) => ({ ...entry })),
    'reactor.add': (request) => activeRules.add(checkFields({ tag: text, files: listOf(text) }, request)),
    'reactor.delete': (request) => activeRules.delete(checkFields({ tag: text }, request).tag),
    'reactor.silences': () => silences.list().map(showSilence),
    'reactor.unsilence': (request) => silences.lift(checkFields({ id: text }, request).id),
    async 'reactor.silence'(request) {
      const { forMs, ...given } = checkFields({ ...SCOPE, reason: text, user: text, forMs: number }, request);
      return showSilence(await silences.add({ ...given, until: Math.min(Date.now() + forMs, LAST_DATE) }));
    },
    async 'reactor.status'() {
      const { keys, waiting, breakers } = guards.summary;
      return {
        rules: Object.fromEntries(activeRules.entries.map(({ tag }) => [tag, statistics.of(tag)])),
        backlog: await reactor.backlog(),
        waiting,
        guard_keys: keys,
        breakers: breakers.map((breaker) => ({ ...breaker, closes: showTime(breaker.closes) })),
        silences: silences.list().map(showSilence),
      };
    },
    async 'reactor.reset'(request) {
      const { key, sls, reaction, slots, counts } = checkFields(
        { key: text, sls: text, reaction: text, slots: flag(false), counts: flag(false) },
        request,
      );
      const fitsKey = globMatcher(key);
      const fitsSls = globMatcher(sls);
      const fitsReaction = globMatcher(reaction);
      if (counts) statistics.clear();
      const keys = await guards.reset(
        (label) => fitsKey(label.key) && fitsSls(label.sls) && fitsReaction(label.reaction),
      );
      if (!slots) return { keys, slots: 0 };
      const freed = await guards.limiter.freeAll(
        (held) => fitsSls(held.reaction.sls) && fitsReaction(held.reaction.id),
      );
      return { keys, slots: freed };
    },
  };
}
