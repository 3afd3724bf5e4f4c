import { compareText } from '../data/compare.ts';
import { anything, type Checked, flag, optional, seconds, text, withDefault } from '../data/types.ts';
import { JobClient } from '../jobs/client.ts';
import { define, type MasterContext } from '../jobs/master-job.ts';
import { changeKeys, findKeys } from '../keys/client.ts';

const PING = {
  tgt: withDefault(anything, '*'),
  tgt_type: withDefault(text, 'glob'),
  timeout: optional(seconds),
  gather_job_timeout: optional(seconds),
};

async function ping(params: Checked<typeof PING>, context: MasterContext): Promise<{ up: string[]; down: string[] }> {
  const { config, master, user, cause, signal } = context;
  const patience = {
    timeout: params.timeout ?? config.timeout,
    gather: params.gather_job_timeout ?? config.gather_job_timeout,
  };
  const client = new JobClient(master, user, cause);
  const request = { tgt: params.tgt, tgt_type: params.tgt_type, delimiter: null, fun: 'test.ping', arg: [] };
  const job = await client.issue(request, patience.timeout);
  const found = { up: [] as string[], down: [] as string[] };
  if (job)
    for await (const { kind, id } of client.gather(job, patience, signal))
      found[kind === 'return' ? 'up' : 'down'].push(id);
  return { up: found.up.sort(compareText), down: found.down.sort(compareText) };
}

export const status = define({
  doc: 'Ping minions, and list those that answer under `up` and the others under `down`.',
  params: { output: flag(true), ...PING },
  run: (params, context) => ping(params, context),
});

export const up = define({
  doc: 'List the minions that answer a ping.',
  params: PING,
  run: async (params, context) => (await ping(params, context)).up,
});

export const down = define({
  doc: 'List the minions that do not answer a ping. With `removekeys`, delete their keys.',
  params: { removekeys: flag(false), ...PING },
  async run(params, context) {
    const { down: silent } = await ping(params, context);
    if (params.removekeys) {
      const keys = await findKeys(context.master.ask, ['*']);
      await changeKeys(
        context.master.ask,
        'delete',
        keys.filter(({ id }) => silent.includes(id)),
      );
    }
    return silent;
  },
});
