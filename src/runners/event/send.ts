import { createEvent } from '../../bus/event.ts';
import { publishPatiently } from '../../bus/persist.ts';
import { mapping, optional, text } from '../../data/types.ts';
import { dict } from '../../data/value.ts';
import { define } from '../../jobs/master-job.ts';

export const send = define({
  doc: "Put an event on the master's bus.",
  params: { tag: text, data: optional(mapping) },
  async run({ tag, data }, { master, cause, log, signal }) {
    await publishPatiently(master.events, createEvent(tag, data ?? dict(), cause), log, signal);
    return true;
  },
});
