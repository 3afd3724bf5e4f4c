import { flag, param, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import { define } from '../execution/master-job.ts';

export const cmd = define({
  doc: 'Call an execution function on the master.',
  example: 'network.ping db.example.org return_boolean=True',
  params: {
    fun: param(text, 'The execution function.'),
    with_pillar: param(flag(false), "Let the function see the master's pillar. Otherwise its pillar is empty."),
  },
  keywordOnly: ['with_pillar'],
  rest: 'args',
  restDoc: "The function's arguments.",
  keywords: 'kwargs',
  keywordsDoc: "The function's keyword arguments.",
  async run({ fun, with_pillar, rest, keywords }, context) {
    const masterMinion = (await context.standIn(context)).derive(with_pillar ? {} : { pillar: dict() });
    const { value, retcode } = await masterMinion.attempt(fun, { args: rest, kwargs: keywords });
    context.setRetcode(retcode);
    return value;
  },
});
