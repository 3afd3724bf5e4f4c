// Answers that are put together from the other `status` functions.
import { anything, check, mapping, oneOrMany } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';

const ALL = 'cpuinfo cpustats diskstats diskusage loadavg meminfo netdev netstats uptime vmstats w'.split(' ');

export const all_status = define({
  doc: `Give the answers of these functions under their names: ${ALL.join(', ')}.`,
  params: {},
  async run(_, context) {
    const answers: Dict = new Map();
    for (const name of ALL) answers.set(name, await context.call(`status.${name}`));
    return answers;
  },
});

export const custom = define({
  doc: `Give chosen keys from the answers of other \`status\` functions, in one mapping.
An option such as \`status.meminfo.custom: [MemFree]\` in the configuration or the pillar chooses them. A key that the answer lacks gives UNKNOWN.`,
  params: {},
  async run(_, context) {
    const options = await context.call('config.option', ['status.*.custom'], dict({ wildcard: true }));
    const chosen: Dict = new Map();
    for (const [option, keys] of check(mapping, options, 'options')) {
      const fun = str(option).replace(/\.custom$/, '');
      if (fun === 'status.custom') continue;
      const answer = check(mapping, await context.call(fun), `the answer of ${fun}`);
      for (const key of check(oneOrMany(anything), keys, str(option))) chosen.set(key, answer.get(key) ?? 'UNKNOWN');
    }
    return chosen;
  },
});
