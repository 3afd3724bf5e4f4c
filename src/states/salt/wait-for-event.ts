import { globMatcher } from '../../data/patterns/glob.ts';
import { noEffect, oneOf, oneOrMany, param, seconds, text, withDefault } from '../../data/schema/types.ts';
import { deadline } from '../../data/time/clock.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, isDict, type Value } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import { masterOf } from '../../execution/on-master.ts';

/** Looks for a key in an event's data, and then under `data`, where `event.send` puts what it was given. */
function fieldOf(data: Dict, key: string): Value {
  const sent = data.get('data');
  return data.get(key) ?? (isDict(sent) ? (sent.get(key) ?? null) : null);
}

export const wait_for_event = defineState({
  doc: `Wait for an event whose tag fits the glob \`name\` from each of \`id_list\`, by the field \`event_id\`.
Events count from the moment that the step before this one began.`,
  example: { id: 'salt/minion/*/start', args: ['id_list: [web1, web2]', 'timeout: 600'] },
  params: {
    name: param(text, 'A glob for the tags of the events.'),
    id_list: param(oneOrMany(text), 'The values to wait for, each in an event of its own.'),
    event_id: param(withDefault(text, 'id'), "The key of the event's data that holds the value."),
    timeout: param(withDefault(seconds, 300), 'How many seconds to wait before the state fails.'),
    node: noEffect(withDefault(oneOf('master'), 'master'), "Only the master's bus can be followed."),
  },
  run: ({ name, id_list, event_id, timeout }, context) => ({
    comment: `The orchestration would wait for the event '${name}'.`,
    async apply() {
      const { events } = masterOf(context, 'salt.wait_for_event').link;
      const matches = globMatcher(name);
      const awaited = new Set(id_list);
      const seen: string[] = [];
      const { signal, release } = deadline(timeout * 1000, context.signal);
      if (awaited.size === 0) release();
      try {
        for await (const event of events.follow({ from: { time: context.step.previousStart }, signal })) {
          const data = matches(event.tag) ? await event.open() : undefined;
          const id = data && str(fieldOf(data, event_id));
          if (id !== undefined && awaited.has(id)) {
            awaited.delete(id);
            seen.push(id);
          }
          if (awaited.size === 0) break;
        }
      } finally {
        release();
      }
      const changes = seen.length > 0 ? { minions_seen: seen } : {};
      if (awaited.size === 0) return { result: true, changes, comment: 'All events seen.' };
      const reason = context.signal.aborted
        ? 'The orchestration was interrupted'
        : 'The time-out passed before all events had come';
      return { result: false, changes, comment: `${reason}. No event came from ${[...awaited].join(', ')}.` };
    },
  }),
});
