import { uniqueMicros } from '../../data/time/clock.ts';
import { text, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { formatTime } from '../../render/jinja/filters/dates.ts';

export const time = define({
  doc: "Give the minion's local time, in a strftime format.",
  params: { format: withDefault(text, '%A, %d. %B %Y %I:%M%p') },
  run: ({ format }) => formatTime(uniqueMicros(), format),
});
