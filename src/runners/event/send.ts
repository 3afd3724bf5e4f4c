import { createEvent } from '../../bus/event.ts';
import { mapping, optional, text } from '../../data/types.ts';
import { dict } from '../../data/value.ts';
import { define } from '../../jobs/master-job.ts';

export const send = define({
  doc: "Put an event on the master's bus.",
  params: { tag: text, data: optional(mapping) },
  async run({ tag, data }, { master, cause }) {
    await master.events.publish(createEvent(tag, data ?? dict(), cause));
    return true;
  },
});
