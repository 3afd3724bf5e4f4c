import { ArgumentError } from '../../data/errors/errors.ts';
import {
  anything,
  boolean,
  count,
  either,
  flag,
  mapping,
  oneOrMany,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { type Dict, dict, isDict, isTruthy, type Value } from '../../data/values/value.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { parseMapping } from '../../render/pillar-text.ts';
import {
  announceMinionStep,
  NO_RETURN,
  noMatch,
  ON_MINIONS,
  runOnItself,
  runOnMinions,
  splitAtCommas,
} from './minions.ts';

const statesOf = (answer: Value): Dict[] => (isDict(answer) ? [...answer.values()].filter(isDict) : []);
const changedAny = (answer: Value): boolean => statesOf(answer).some((each) => isTruthy(each.get('changes')));
const wouldChange = (answer: Value): boolean => statesOf(answer).some((each) => each.get('result') === null);

function pillarOf(written: string, { foreign }: StateContext): Dict {
  if (foreign && !foreign.isOwn(written))
    throw new ArgumentError("'pillar' is a text that holds an event's text. Write it as a mapping.");
  const pillar = parseMapping(written);
  if (!pillar) throw new ArgumentError("'pillar' must be a mapping, or the text of one.");
  return pillar;
}

export const state = defineState({
  doc: `Apply \`sls\`, or with \`highstate\` the top file, on minions.
It fails if more than \`allow_fail\` minions outside \`fail_minions\` fail or, with \`expect_minions\`, do not answer.`,
  example: { id: 'deploy-web', args: ['tgt: web*', 'sls: [app]', 'batch: 2'] },
  params: {
    ...ON_MINIONS,
    sls: param(withDefault(oneOrMany(text), []), 'The SLS files to apply, as a list or with commas between them.'),
    highstate: param(flag(false), 'Apply the top file, in place of `sls`.'),
    top: refused(),
    saltenv: param(optional(text), 'The environment to take the SLS files from.'),
    pillarenv: param(optional(text), "The environment to render the minions' pillar from."),
    pillar: param(
      optional(either(mapping, text)),
      "Data to merge over the minions' pillar: a mapping, or its text in JSON.",
    ),
    exclude: param(optional(anything), 'SLS files to leave out, as for `state.apply`.'),
    test: param(optional(boolean), 'Make it a dry run on the minions. It always is one if the orchestration is.'),
    queue: param(optional(boolean), 'Have each minion wait for a state run that is under way.'),
    concurrent: param(flag(false), 'Have each minion run at once, even beside another state run.'),
    expect_minions: param(flag(true), 'Count a minion that does not answer as failed, and fail if none matches.'),
    allow_fail: param(withDefault(count, 0), 'How many minions may fail.'),
  },
  async run(params, context) {
    const { highstate, saltenv, pillarenv, exclude, queue, concurrent } = params;
    const pillar = typeof params.pillar === 'string' ? pillarOf(params.pillar, context) : params.pillar;
    const sls = splitAtCommas(params.sls);
    if (!highstate && sls.length === 0) throw new ArgumentError("Give 'sls' or 'highstate: True'.");
    const test = context.step.test || params.test;
    const options = dict({ test, saltenv, pillarenv, pillar, exclude, queue, concurrent: concurrent || null });
    const given = {
      args: highstate ? [] : [sls],
      kwargs: new Map([...options].filter(([, value]) => value !== null)),
    };
    // In Salt's event the SLS names are one text.
    await announceMinionStep(params, { ...given, args: highstate ? [] : [sls.join(',')] }, context);
    const run = context.onMaster ? runOnMinions : runOnItself;
    const { jid, replies, excused } = await run(params, highstate ? 'state.highstate' : 'state.sls', given, context);
    if (replies.length === 0) return { result: !params.expect_minions, comment: noMatch(params.tgt) };

    const shown: Dict = new Map();
    const failed: string[] = [];
    for (const reply of replies) {
      const isFailure = reply.kind === 'silence' ? params.expect_minions : reply.retcode !== 0;
      const answer = reply.kind === 'silence' ? [NO_RETURN] : reply.value;
      if (isFailure && !excused.has(reply.id)) failed.push(reply.id);
      if (isFailure || changedAny(answer) || wouldChange(answer)) shown.set(reply.id, answer);
    }
    const returned = replies.filter(({ kind }) => kind === 'return').map(({ id }) => id);
    const outcome = { changes: shown.size > 0 ? { out: 'highstate', ret: shown } : {}, extra: { __jid__: jid } };
    if (failed.length > params.allow_fail)
      return { ...outcome, result: false, comment: `Run failed on minions: ${failed.join(', ')}` };
    if (returned.length === 0) return { ...outcome, result: true, comment: 'No minions returned, and none had to.' };
    const result = test && shown.size > 0 ? null : true;
    return {
      ...outcome,
      result,
      comment: `States ran successfully on ${returned.filter((id) => !failed.includes(id)).join(', ')}.`,
    };
  },
});
