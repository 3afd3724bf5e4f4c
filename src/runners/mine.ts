import { packArguments } from '../data/schema/function.ts';
import { anything, flag, optional, param, text, withDefault } from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { define, masterId } from '../execution/master-job.ts';
import { JobClient } from '../jobs/client.ts';
import { MINE_QUERY } from '../mine/data.ts';

export const get = define({
  doc: 'Give what the minions that match `tgt` keep in the mine under `fun`, except entries with `allow_tgt`.',
  example: "'db*' network.ip_addrs",
  params: MINE_QUERY,
  run: ({ tgt, fun, tgt_type }, { master }) => master.ask('mine.get', { tgt, fun, tgt_type, reader: masterId() }),
});

export const update = define({
  doc: 'Have the minions that match `tgt` update their mine, and give their answers.',
  example: "'db*'",
  params: {
    tgt: param(anything, 'The minions that are to update their mine.'),
    tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
    clear: param(flag(false), 'Have them drop everything else from their mine.'),
    mine_functions: param(optional(anything), 'The functions to run in place of the configured ones.'),
  },
  async run({ tgt, tgt_type, clear, mine_functions }, { config, master, user, cause, signal }) {
    const client = new JobClient(master, user, cause);
    const arg = packArguments({ args: [], kwargs: dict({ clear, mine_functions }) });
    const job = await client.issue({ tgt, tgt_type, delimiter: null, fun: 'mine.update', arg }, config.timeout);
    const timeouts = { timeout: config.timeout, gather: config.gather_job_timeout };
    const answers: Dict = new Map();
    if (job)
      for await (const reply of client.gather(job, timeouts, signal))
        if (reply.kind === 'return') answers.set(reply.id, reply.value);
    return answers;
  },
});
