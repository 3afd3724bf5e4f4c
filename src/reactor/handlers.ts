// What operators may ask of the reactor.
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
    'reactor.add': (question) => activeRules.add(checkFields({ tag: text, files: listOf(text) }, question)),
    'reactor.delete': (question) => activeRules.delete(checkFields({ tag: text }, question).tag),
    'reactor.silences': () => silences.list().map(showSilence),
    'reactor.unsilence': (question) => silences.lift(checkFields({ id: text }, question).id),
    async 'reactor.silence'(question) {
      const { forMs, ...given } = checkFields({ ...SCOPE, reason: text, user: text, forMs: number }, question);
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
    async 'reactor.reset'(question) {
      const { key, sls, reaction, slots, counts } = checkFields(
        { key: text, sls: text, reaction: text, slots: flag(false), counts: flag(false) },
        question,
      );
      const [fitsKey, fitsSls, fitsReaction] = [globMatcher(key), globMatcher(sls), globMatcher(reaction)];
      if (counts) statistics.clear();
      return {
        keys: await guards.reset((label) => fitsKey(label.key) && fitsSls(label.sls) && fitsReaction(label.reaction)),
        slots: slots
          ? await guards.limiter.freeAll((held) => fitsSls(held.reaction.sls) && fitsReaction(held.reaction.id))
          : 0,
      };
    },
  };
}
