// Applies an orchestration where it is called. The runner of this name calls it on the master minion.
import { dict, isDict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { RUN } from './run.ts';
import { slsNames } from './setup.ts';

const INTERRUPTED = {
  'salt_|-interrupted_|-interrupted_|-orchestrate': {
    name: 'interrupted',
    result: false,
    comment: 'The orchestration was interrupted. Its remaining steps did not run, and jobs already sent go on.',
    changes: {},
    __id__: 'interrupted',
    __run_num__: Number.MAX_SAFE_INTEGER,
  },
};

export const orchestrate = define({
  doc: 'Apply an orchestration on a minion without a master. Its `salt.state` steps apply their states on this minion.',
  example: 'orch.deploy',
  command: 'salt-call --local',
  params: {
    mods: slsNames,
    saltenv: RUN.saltenv,
    test: RUN.test,
    exclude: RUN.exclude,
    pillar: RUN.pillar,
    pillarenv: RUN.pillarenv,
  },
  async run({ mods, saltenv, test, exclude, pillar, pillarenv }, context) {
    // The orchestration takes no state lock. The state runs of its steps do.
    const kwargs = dict({ mods, saltenv, test, exclude, pillar, pillarenv, concurrent: true });
    const outcome = await context.attempt('state.sls', { args: [], kwargs });
    const cutOff = context.signal.aborted;
    const results = cutOff && isDict(outcome.value) ? new Map([...outcome.value, ...dict(INTERRUPTED)]) : outcome.value;
    const retcode = Number(cutOff || outcome.retcode !== 0);
    context.setRetcode(retcode);
    return { data: new Map([[context.config.id, results]]), outputter: 'highstate', retcode };
  },
});
