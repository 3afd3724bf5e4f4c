import { boolean, oneOrMany, optional, text } from '../../data/types.ts';
import { isDict } from '../../data/value.ts';
import { collect } from '../../highstate/collect.ts';
import { compile } from '../../highstate/low.ts';
import { runStates } from '../../highstate/run.ts';
import { topMatches } from '../../highstate/top.ts';
import { define } from '../../jobs/context.ts';
import { hostOf } from './host.ts';
import { inSetting, RETCODES, SETTING } from './setting.ts';

export const apply = define({
  doc: 'Apply the named SLS files, or with none those that the top file gives to this minion.',
  params: { mods: optional(oneOrMany(text)), test: optional(boolean), ...SETTING },
  run: (params, outer) =>
    inSetting(params, outer, async (setting) => {
      const { context, config, chosenEnv } = setting;
      const names = params.mods?.flatMap((each) => each.split(','));
      const high = await collect(
        setting,
        names ? new Map([[context.saltenv, names]]) : await topMatches(setting, chosenEnv),
      );
      const results = await runStates(compile(high), hostOf(context), {
        test: params.test ?? config.test,
        failhard: config.failhard,
      });
      if ([...results.values()].some((each) => isDict(each) && each.get('result') === false))
        outer.setRetcode(RETCODES.failed);
      return results;
    }),
});
