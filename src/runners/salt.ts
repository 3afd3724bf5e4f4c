import { flag, param, refused, text } from '../data/schema/types.ts';
import { dict, type Value } from '../data/values/value.ts';
import { define } from '../execution/master-job.ts';
import { MINION_CALL, MASTER_CALL, DELIMITER, minionArguments } from '../execution/on-master.ts';
import { JobClient, type Reply } from '../jobs/client.ts';
import { callMinions, fullReturn } from '../jobs/replies.ts';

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

export const execute = define({
  doc: 'Call an execution function on minions, and give their answers by id. A minion that does not answer has False.',
  example: "'web*' service.status arg='[nginx]'",
  params: {
    ...MINION_CALL,
    jid: refused(''),
    kwarg: MASTER_CALL.kwarg,
    delimiter: DELIMITER,
    full_return: param(flag(false), 'Give each answer under `ret`, with its `retcode` and `jid`.'),
  },
  keywordOnly: ['delimiter', 'full_return'],
  async run(params, { config, master, user, cause, ownPillar, signal }) {
    const given = minionArguments(params.arg, params.kwarg, cause);
    const call = { ...params, given, batch: null, subset: 0, failhard: false };
    const { jid, replies } = await callMinions(new JobClient(master, user, cause, ownPillar), call, config, signal);
    function answerOf(reply: Reply): Value {
      if (reply.kind === 'silence') return false;
      return params.full_return ? fullReturn(reply, jid) : reply.value;
    }
    return new Map(replies.map((reply) => [reply.id, answerOf(reply)]));
  },
});
