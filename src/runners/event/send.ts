import { publishWithRetry } from '../../bus/connection/retry.ts';
import { createEvent } from '../../bus/events/event.ts';
import { mapping, optional, param, text } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { define } from '../../execution/master-job.ts';

export const send = define({
  doc: "Put an event on the master's bus.",
  example: "myapp/deploy '{version: 1.4.2}'",
  params: { tag: param(text, "The event's tag."), data: param(optional(mapping), "The event's data.") },
  async run({ tag, data }, { master, cause, log, signal }) {
    await publishWithRetry(master.events, createEvent(tag, data ?? dict(), cause), log, signal);
    return true;
  },
});
