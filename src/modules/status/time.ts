import { uniqueMicros } from '../../data/clock.ts';
import { text, withDefault } from '../../data/types.ts';
import { define } from '../../jobs/context.ts';
import { formatTime } from '../../render/jinja/filters/dates.ts';

export const time = define({
  doc: "Give the minion's local time, in a strftime format.",
  params: { format: withDefault(text, '%A, %d. %B %Y %I:%M%p') },
  run: ({ format }) => formatTime(uniqueMicros(), format),
});
