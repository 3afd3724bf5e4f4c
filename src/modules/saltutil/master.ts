// The functions that work only on the master, because they start runners, wheel functions or jobs on minions.
import { BrineError } from '../../data/errors/errors.ts';
import { param, text, flag, noEffect, refused, optional, withDefault, count } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { dict, type Dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { masterJobEvent } from '../../execution/master-job.ts';
import {
  MASTER_CALL,
  masterOf,
  masterCallOf,
  MINION_CALL,
  DELIMITER,
  minionArguments,
} from '../../execution/on-master.ts';
import { JobClient } from '../../jobs/client.ts';
import { callMinions, fullReturn } from '../../jobs/replies.ts';

const WHERE = 'This works on the master: in an orchestration, a reactor file or a pillar file.';
const command = 'salt-run salt.cmd';
const nameParam = param(text, 'The function to call.');

export const runner = define({
  doc: `Call a runner function. ${WHERE}`,
  example: 'manage.present',
  command,
  params: {
    name: nameParam,
    ...MASTER_CALL,
    full_return: param(flag(false), 'Answer with `fun`, `jid`, `return` and `success`, even if the function fails.'),
  },
  keywords: 'kwargs',
  keywordsDoc: 'Further keyword arguments of the function.',
  async run(params, context) {
    const master = masterOf(context, 'saltutil.runner');
    const { value, retcode, raised, jid } = await master.run('runner', params.name, masterCallOf(params));
    if (params.full_return) return { fun: `runner.${params.name}`, jid, return: value, success: retcode === 0 };
    if (raised) throw new BrineError(str(value));
    return value;
  },
});

export const wheel = define({
  doc: `Call a wheel function, and give its answer under \`return\`, with \`success\`, \`fun\`, \`fun_args\`, \`jid\` and \`user\`.
${WHERE}`,
  example: 'key.list accepted',
  command,
  params: {
    name: nameParam,
    ...MASTER_CALL,
    full_return: noEffect(flag(true), 'The answer always has this form.'),
  },
  keywordOnly: ['arg', 'kwarg', 'full_return'],
  rest: 'args',
  restDoc: "The function's arguments. They come before those in `arg`.",
  keywords: 'kwargs',
  keywordsDoc: 'Further keyword arguments of the function.',
  async run(params, context) {
    const master = masterOf(context, 'saltutil.wheel');
    const given = masterCallOf({ ...params, arg: [...params.rest, ...params.arg] });
    const { value, retcode, unknown, jid } = await master.run('wheel', params.name, given);
    if (unknown) throw new BrineError(str(value));
    const { data } = masterJobEvent({ kind: 'wheel', fun: params.name, user: master.user, ...given }, jid, null);
    context.setRetcode(retcode);
    return new Map([...data, ...dict({ return: value, success: retcode === 0 })]);
  },
});

export const cmd = define({
  doc: `Call an execution function on minions, and give for each its answer under \`ret\`, with \`retcode\` and \`jid\`.
${WHERE}`,
  example: "'web*' test.ping",
  command,
  params: {
    ...MINION_CALL,
    kwarg: MASTER_CALL.kwarg,
    ssh: refused(false),
    delimiter: DELIMITER,
    batch: param(
      optional(text),
      'How many minions run at a time: a number or a percentage. The answers then have no `jid`.',
    ),
    subset: param(withDefault(count, 0), 'Run on only this many of the minions, chosen at random. 0 means all.'),
    failhard: param(flag(false), 'With `batch`, start no further minion once one has failed.'),
    expect_minions: param(
      flag(false),
      'Give `{failed: True}` for a minion that does not answer. Otherwise it is left out.',
    ),
  },
  keywordOnly: ['delimiter', 'batch', 'subset', 'failhard', 'expect_minions'],
  async run(params, context) {
    const { config, link, user, cause } = masterOf(context, 'saltutil.cmd');
    const call = { ...params, given: minionArguments(params.arg, params.kwarg, cause) };
    const { jid, replies } = await callMinions(new JobClient(link, user, cause), call, config, context.signal);
    const answers: Dict = new Map();
    for (const reply of replies) {
      if (reply.kind === 'return') answers.set(reply.id, fullReturn(reply, jid));
      else if (params.expect_minions) answers.set(reply.id, dict({ failed: true }));
    }
    return answers;
  },
});
