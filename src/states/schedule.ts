// Jobs in the running minion's schedule.
import { BrineError } from '../data/errors/errors.ts';
import { boolean, check, mapping, param, record, refused, text } from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { defineState, type StateContext, type StateFunction } from '../execution/context.ts';
import { buildItem, ITEM_PARAMS, jobName } from '../schedule/item.ts';

const JOB = { name: jobName, persist: ITEM_PARAMS.persist, offline: refused(false) };
const ANSWER = record({ result: boolean, comment: text, changes: mapping });

async function edit(context: StateContext, fun: string, kwargs: Dict): Promise<{ comment: string; changes: Dict }> {
  const { result, ...answer } = check(ANSWER, await context.call(`schedule.${fun}`, [], kwargs), 'answer');
  if (!result) throw new BrineError(answer.comment);
  return answer;
}

async function find(context: StateContext, name: string): Promise<Dict | undefined> {
  const jobs = await context.call('schedule.list', [], dict({ show_all: true, return_yaml: false }));
  return mapping.convert(check(mapping, jobs, 'schedule').get(name) ?? null);
}

export const present = defineState({
  doc: 'Have a job in the schedule, exactly as it is given here.',
  example: { id: 'converge', args: ['function: state.apply', 'minutes: 30', 'splay: 120'] },
  params: { ...ITEM_PARAMS, function: param(text, 'The execution function to run.') },
  async run(given, context) {
    const { name, persist } = given;
    const exists = (await find(context, name)) !== undefined;
    const send = (test: boolean): ReturnType<typeof edit> =>
      edit(context, exists ? 'modify' : 'add', new Map([...buildItem(given), ...dict({ persist, test })]));
    const { comment, changes } = await send(true);
    if (exists && changes.size === 0) return { result: true, comment };
    return {
      comment,
      changes: exists ? changes : { [name]: 'added' },
      apply: async () => ({
        result: true,
        changes: (await send(false)).changes,
        comment: exists ? `Modifying job ${name} in schedule` : `Adding new job ${name} to schedule`,
      }),
    };
  },
});

export const absent = defineState({
  doc: 'Have no job of this name in the schedule.',
  example: { id: 'converge' },
  params: JOB,
  // People change `present` to `absent` in an SLS file and leave the job's keys there.
  keywords: 'kwargs',
  keywordsDoc: 'The other arguments of `schedule.present` may stay, and have no effect.',
  async run({ name, persist }, context) {
    if (!(await find(context, name))) return { result: true, comment: `Job ${name} not present in schedule` };
    return {
      comment: `Job: ${name} would be deleted from schedule.`,
      changes: { [name]: 'removed' },
      async apply() {
        const { changes } = await edit(context, 'delete', dict({ name, persist }));
        return { result: true, changes, comment: `Removed job ${name} from schedule` };
      },
    };
  },
});

function switched(verb: 'Enable' | 'Disable'): StateFunction {
  const state = `${verb.toLowerCase()}d`;
  return defineState({
    doc: `Have a scheduled job ${state}. It is no failure if there is no such job.`,
    example: { id: 'converge' },
    params: JOB,
    async run({ name, persist }, context) {
      const job = await find(context, name);
      if (!job) return { result: true, comment: `Job ${name} not present in schedule` };
      if (job.get('enabled') === (verb === 'Enable'))
        return { result: true, comment: `Job ${name} is already ${state}` };
      return {
        comment: `Job: ${name} would be ${state} in schedule.`,
        changes: { [name]: state },
        async apply() {
          const { changes } = await edit(context, `${verb.toLowerCase()}_job`, dict({ name, persist }));
          return { result: true, changes, comment: `${verb}d job ${name} from schedule` };
        },
      };
    },
  });
}
export const enabled = switched('Enable');
export const disabled = switched('Disable');
