import { flag, noEffect, param, seconds, withDefault } from '../../data/schema/types.ts';
import { deadline, pause } from '../../data/time/clock.ts';
import { define } from '../../execution/context.ts';

export const refresh_pillar = define({
  doc: 'Render the pillar anew, and put it in force. It fails if the pillar does not render.',
  example: 'wait=True',
  params: {
    wait: param(flag(false), 'Answer False, and not True, if the refresh outlasts `timeout`.'),
    timeout: param(
      withDefault(seconds, 30),
      'How many seconds to wait. After that the refresh goes on in the background.',
    ),
    clean_cache: noEffect(flag(true), 'A refresh always renders the pillar anew.'),
  },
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

export { refresh_pillar as pillar_refresh };

export const refresh_grains = define({
  doc: 'Read the grains again and tell the master. Then refresh the pillar, which may depend on them.',
  example: 'refresh_pillar=False',
  params: {
    refresh_pillar: param(flag(true), 'Refresh the pillar afterwards.'),
    clean_pillar_cache: noEffect(flag(false), 'A refresh always renders the pillar anew.'),
  },
  keywordOnly: ['refresh_pillar', 'clean_pillar_cache'],
  async run(params, { facts }) {
    await facts.refreshGrains();
    if (params.refresh_pillar) await facts.refreshPillar();
    return true;
  },
});
