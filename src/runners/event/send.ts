import { createEvent } from '../../bus/events/event.ts';
import { publishWithRetry } from '../../bus/connection/retry.ts';
import { mapping, optional, text } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { define } from '../../execution/master-job.ts';

export const send = define({
  doc: "Put an event on the master's bus.",
  params: { tag: text, data: optional(mapping) },
  async run({ tag, data }, { master, cause, log, signal }) {
    await publishWithRetry(master.events, createEvent(tag, data ?? dict(), cause), log, signal);
    return true;
  },
});
