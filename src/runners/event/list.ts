import type { Envelope } from '../../bus/events/event.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { count, optional, param, text, withDefault } from '../../data/schema/types.ts';
import { duration } from '../../data/time/duration.ts';
import type { Fields } from '../../data/values/value.ts';
import { define, historyOf } from '../../execution/master-job.ts';

export const list = define({
  doc: 'Search the stored events, and give the last `limit` that fit, oldest first.',
  example: "'salt/beacon/*' minion=web1 since=10m",
  params: {
    tag: param(withDefault(text, '*'), 'A glob that the tag must fit.'),
    minion: param(optional(text), "A glob that the sender's id must fit."),
    since: param(withDefault(duration, 3_600_000), 'How long ago to start, as in `10m` or `2d`.'),
    until: param(withDefault(duration, 0), 'How long ago to stop.'),
    limit: param(withDefault(count, 100), 'The most events to give.'),
  },
  async run({ tag, minion, since, until, limit }, context) {
    const { signal, cause } = context;
    const fitsTag = globMatcher(tag);
    const fitsMinion = globMatcher(minion ?? '*');
    const now = Date.now();
    const found = new Set<Envelope>();
    for await (const event of historyOf(context).read({ from: { time: Math.max(0, now - since) }, signal })) {
      if (event.time > now - until) break;
      const isFromThem = minion === null || (event.sender !== null && fitsMinion(event.sender));
      if (isFromThem && fitsTag(event.tag) && event.id !== cause.id) found.add(event);
      if (found.size > limit) {
        const [oldest = event] = found;
        found.delete(oldest);
      }
    }
    const shown: Fields[] = [];
    for (const event of found) {
      const data = await event.open();
      if (data)
        shown.push({
          id: event.id,
          time: new Date(event.time).toISOString(),
          tag: event.tag,
          minion: event.sender,
          data,
        });
    }
    return shown;
  },
});
