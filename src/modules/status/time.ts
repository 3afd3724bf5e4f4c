import { BrineError } from '../../data/errors.ts';
import { text, withDefault } from '../../data/types.ts';
import { define } from '../../jobs/context.ts';
import { run, which } from '../../system/process.ts';

export const time = define({
  doc: "Give the minion's local time, in a strftime format.",
  params: { format: withDefault(text, '%A, %d. %B %Y %I:%M%p') },
  async run({ format }) {
    // Python's directives are the C library's, but for microseconds and for the zone, which a local time lacks.
    const own: Record<string, string> = { '%f': '%6N', '%z': '', '%Z': '' };
    const directives = format.replace(/%./gs, (directive) => own[directive] ?? directive);
    const { stdout } = await run([which('env') ?? 'env', 'LC_ALL=C', 'date', `+${directives}`]);
    if (!stdout.endsWith('\n')) throw new BrineError('The date command gave no time');
    return stdout.slice(0, -1);
  },
});
