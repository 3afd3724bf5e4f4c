import { param, text, withDefault } from '../../data/schema/types.ts';
import { uniqueMicros } from '../../data/time/clock.ts';
import { define } from '../../execution/context.ts';
import { formatTime } from '../../render/jinja/filters/dates.ts';

export const time = define({
  doc: "Give the minion's local time, in a strftime format.",
  example: "'%Y-%m-%d %H:%M'",
  params: { format: param(withDefault(text, '%A, %d. %B %Y %I:%M%p'), 'The format, with the directives of strftime.') },
  run: ({ format }) => formatTime(uniqueMicros(), format),
});
