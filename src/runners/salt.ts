import { flag, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import { define } from '../execution/master-job.ts';

export const cmd = define({
  doc: "Call an execution function on the master. It sees the master's pillar only with `with_pillar`.",
  params: { fun: text, with_pillar: flag(false) },
  keywordOnly: ['with_pillar'],
  rest: 'args',
  keywords: 'kwargs',
  async run({ fun, with_pillar, rest, keywords }, context) {
    const masterMinion = (await context.standIn(context)).derive(with_pillar ? {} : { pillar: dict() });
    const { value, retcode } = await masterMinion.attempt(fun, { args: rest, kwargs: keywords });
    context.setRetcode(retcode);
    return value;
  },
});
