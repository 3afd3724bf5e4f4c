import { anything, text, withDefault } from '../data/schema/types.ts';
import { define, type MasterFunction } from '../execution/master-job.ts';

const cached = (kind: string, doc: string): MasterFunction =>
  define({
    doc,
    params: { tgt: withDefault(anything, '*'), tgt_type: withDefault(text, 'glob') },
    run: ({ tgt, tgt_type }, { master }) => master.ask('minions.cache', { kind, tgt, tgt_type }),
  });

export const grains = cached('grains', 'Give the grains that the matching minions last reported.');
export const pillar = cached('pillar', 'Give the pillar that was last rendered for each matching minion.');
export const mine = cached('mine', 'Give all that the matching minions keep in the mine, whatever its `allow_tgt`.');
