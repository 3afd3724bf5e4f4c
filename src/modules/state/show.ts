import { topMatches } from '../../highstate/top.ts';
import { define } from '../../jobs/context.ts';
import { inSetting, SETTING } from './setting.ts';

export const show_top = define({
  doc: 'Show the SLS files that the top file gives to this minion, by environment.',
  params: SETTING,
  run: (params, context) => inSetting(params, context, (setting) => topMatches(setting, setting.chosenEnv)),
});
