import { deadline, pause } from '../../data/time/clock.ts';
import { flag, seconds, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';

export const refresh_pillar = define({
  doc: `Render the pillar anew, and put it in force. Fails if the pillar does not render.
After \`timeout\` seconds the refresh goes on in the background, and with \`wait\` the answer is then False.`,
  params: { wait: flag(false), timeout: withDefault(seconds, 30), clean_cache: flag(true) },
  async run({ wait, timeout }, { facts, signal }) {
    const waiting = deadline(timeout * 1000, signal);
    try {
      return await Promise.race([
        facts.refreshPillar().then(() => true),
        pause(Infinity, waiting.signal).then(() => !wait),
      ]);
    } finally {
      waiting.release();
    }
  },
});

export const refresh_grains = define({
  doc: 'Read the grains again and tell the master. Then refresh the pillar, which may depend on them.',
  params: { refresh_pillar: flag(true), clean_pillar_cache: flag(false) },
  keywordOnly: ['refresh_pillar', 'clean_pillar_cache'],
  async run(params, { facts }) {
    await facts.refreshGrains();
    if (params.refresh_pillar) await facts.refreshPillar();
    return true;
  },
});
