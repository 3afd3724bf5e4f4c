import { anything, param, text, withDefault } from '../data/schema/types.ts';
import { define, type MasterFunction } from '../execution/master-job.ts';

const cached = (kind: string, doc: string): MasterFunction =>
  define({
    doc,
    example: "'web*'",
    params: {
      tgt: param(withDefault(anything, '*'), 'The minions whose data is wanted.'),
      tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
    },
    run: ({ tgt, tgt_type }, { master }) => master.ask('minions.cache', { kind, tgt, tgt_type }),
  });

export const grains = cached('grains', 'Give the grains that the matching minions last reported.');
export const pillar = cached('pillar', 'Give the pillar that was last rendered for each matching minion.');
export const mine = cached('mine', 'Give all that the matching minions keep in the mine, whatever its `allow_tgt`.');
