// The routes /minions, /jobs and /keys are short forms of lowstate requests, and need the same rights.
import { type Context, Hono } from 'hono';
import { buffer } from 'node:stream/consumers';
import { pack } from 'tar-stream';
import type { LoggedInUser } from '../auth/logins.ts';
import { anything, boolean, check, mapping, record, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Fields, isDict, type Value } from '../data/values/value.ts';
import type { Clients } from './clients.ts';
import { HttpError } from './failures.ts';
import { answer, readLowstate } from './formats.ts';
import type { Env } from './session.ts';

export interface ResourceParts {
  readonly clients: Clients;
  /** Gives the user whose credentials `low` holds, or else the user of the request's token. */
  readonly userOf: (context: Context<Env>, low?: Dict) => Promise<LoggedInUser>;
}

const FULL_RETURN = record({ data: record({ return: anything, success: boolean }) });

export function resources({ clients, userOf }: ResourceParts): Hono<Env> {
  /** Runs one runner or wheel function, and gives its answer. */
  async function call(user: LoggedInUser, low: Dict, failure: 400 | 404 = 400): Promise<Value> {
    const [full] = await clients.run([{ user, low: new Map(low).set('full_return', true) }]);
    const { data } = check(FULL_RETURN, full, 'return');
    if (!data.success) throw new HttpError(failure, str(data.return));
    return data.return;
  }
  const get = async (context: Context<Env>, low: Fields, failure?: 404): Promise<Value> =>
    call(await userOf(context), dict(low), failure);

  return new Hono<Env>()
    .get('/minions/:id?', async (context) => {
      const low = dict({ client: 'local', tgt: context.req.param('id') ?? '*', fun: 'grains.items' });
      return answer(context, { return: await clients.run([{ low, user: await userOf(context) }]) });
    })
    .post('/minions', async (context) => {
      const user = await userOf(context);
      const lowstate = await readLowstate(context);
      for (const low of lowstate) low.set('client', 'local_async');
      const jobs = await clients.run(lowstate.map((low) => ({ user, low })));
      const ids = jobs.flatMap((job) => (isDict(job) && job.get('jid')) || []);
      return answer(
        context,
        { return: jobs, _links: { jobs: ids.map((jid) => ({ href: `/jobs/${str(jid)}` })) } },
        202,
      );
    })
    .get('/jobs', async (context) =>
      answer(context, { return: [await get(context, { client: 'runner', fun: 'jobs.list_jobs' })] }),
    )
    .get('/jobs/:jid', async (context) => {
      const low = { client: 'runner', fun: 'jobs.list_job', jid: context.req.param('jid') };
      const info = check(mapping, await get(context, low, 404), 'job');
      const results = Array.from(check(mapping, info.get('Result'), 'Result'));
      const returns = results.map(([id, result]): [Value, Value] => [
        id,
        isDict(result) ? (result.get('return') ?? null) : null,
      ]);
      return answer(context, { info: [info], return: [new Map(returns)] });
    })
    .get('/keys/:id?', async (context) => {
      const match = context.req.param('id');
      const low = { client: 'wheel', fun: match === undefined ? 'key.list_all' : 'key.finger', match };
      return answer(context, { return: await get(context, low) });
    })
    .post('/keys', async (context) => {
      const [low] = await readLowstate(context);
      const user = await userOf(context, low);
      const id = check(text, low.get('mid') ?? low.get('id_'), 'mid');
      low.delete('mid');
      low.set('client', 'wheel');
      low.set('fun', 'key.gen_accept');
      low.set('id_', id);
      const made = await call(user, low);
      const keys = record({ pub: text, priv: text }).convert(made);
      if (!keys) throw new HttpError(400, `'${id}' has a key already. Delete it, or pass force=true.`);
      const archive = pack();
      archive.entry({ name: 'minion.pub', mode: 0o644 }, keys.pub);
      archive.entry({ name: 'minion.pem', mode: 0o600 }, keys.priv);
      archive.finalize();
      return context.body(new Uint8Array(await buffer(archive)), 200, {
        'Content-Type': 'application/x-tar',
        'Content-Disposition': `attachment; filename="saltkeys-${id.replace(/[^\w.-]/g, '_')}.tar"`,
      });
    });
}
