import { ArgumentError, BrineError } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { flag, listOf, mapping, oneOrMany, optional, param, refused, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, isList, type Value } from '../data/values/value.ts';
import { define, historyOf, type MasterContext, masterId } from '../execution/master-job.ts';
import { type CachedJob, JobCache, startTime } from '../jobs/cache.ts';
import { JobClient } from '../jobs/client.ts';
import { jobId } from '../jobs/job.ts';

const cacheOf = (context: MasterContext): JobCache => new JobCache(historyOf(context), masterId());

/** The job may be missing while its returns are there, because `salt-call` stores only a return. */
async function lookUp(jid: string, context: MasterContext): Promise<{ job?: CachedJob; returns: Map<string, Dict> }> {
  const cache = cacheOf(context);
  const job = await cache.find(jid);
  const returns = await cache.returns(jid, job);
  if (!job && returns.size === 0) throw new BrineError(`There is no job ${jid}, or it is no longer kept.`);
  return { job, returns };
}

const jidParam = param(jobId, "The job's id.");

export const lookup_jid = define({
  doc: 'Show what each minion returned for a job.',
  example: '20260316190000123456 missing=True',
  params: {
    jid: jidParam,
    ext_source: refused(),
    returned: param(flag(true), 'Include the minions that have returned.'),
    missing: param(flag(false), 'Include the minions that have not returned.'),
    display_progress: refused(false),
  },
  async run({ jid, returned, missing }, context) {
    const { job, returns } = await lookUp(jid, context);
    const answer: Dict = new Map();
    if (returned) for (const [id, data] of returns) answer.set(id, data.get('return') ?? null);
    const output = [...returns.values()].map((data) => data.get('out')).find((name) => name === 'highstate');
    if (output) context.setOutput(output);
    if (missing)
      for (const id of job?.minions ?? []) if (!returns.has(str(id))) answer.set(id, 'Minion did not return');
    return answer;
  },
});

export const list_job = define({
  doc: 'Show a job with its returns.',
  example: '20260316190000123456',
  params: { jid: jidParam, ext_source: refused(), display_progress: refused(false) },
  async run({ jid }, context) {
    const { job, returns } = await lookUp(jid, context);
    const result = (data: Dict): Dict =>
      dict({ return: data.get('return'), retcode: data.get('retcode'), success: data.get('success') });
    const Result = new Map<Value, Value>(Array.from(returns, ([id, data]) => [id, result(data)]));
    return new Map([
      ['jid', jid],
      ...(job?.summary ?? []),
      ...dict({ Minions: job?.minions, StartTime: startTime(jid), Result }),
    ]);
  },
});

function fitsAny(globs: string[] | null, value: Value | undefined): boolean {
  const texts = (isList(value) ? value : [value ?? null]).map(str);
  return globs?.some((glob) => texts.some(globMatcher(glob))) ?? true;
}

/** Writes a time as a job id, so that the two compare as text. A time without a zone is UTC, as job ids are. */
function timeAsJid(time: string | null, name: string): string | undefined {
  if (time === null) return undefined;
  const zoned = /(Z|UTC|GMT|:\d\d\s*[+-]\d\d:?\d\d)$/.test(time) ? time : `${time.replace(/(?<=\d)T/, ' ')} UTC`;
  const parsed = new Date(zoned.replace(/^(\d{4}), (\w+ \d+)/, '$2 $1'));
  if (Number.isNaN(parsed.getTime())) throw new ArgumentError(`'${name}' must be a time such as 2026-03-16 19:00.`);
  return `${parsed.toISOString().replace(/\D/g, '')}000`;
}

export const list_jobs = define({
  doc: 'List the jobs of the last `keep_jobs_seconds`, by job id.',
  example: "search_function='state.*'",
  params: {
    ext_source: refused(),
    outputter: refused(),
    search_metadata: refused(),
    search_function: param(optional(oneOrMany(text)), 'List only jobs whose function fits one of these globs.'),
    search_target: param(optional(oneOrMany(text)), 'List only jobs whose target fits one of these globs.'),
    start_time: param(
      optional(text),
      'List only jobs from this time on, such as `2026-03-16 19:00`. Without a zone it is UTC.',
    ),
    end_time: param(optional(text), 'List only jobs up to this time.'),
    display_progress: refused(false),
  },
  async run({ search_function, search_target, start_time, end_time }, context) {
    const [first = '', last = 'z'] = [timeAsJid(start_time, 'start_time'), timeAsJid(end_time, 'end_time')];
    const keep = context.config.keep_jobs_seconds;
    const jobs: Dict = new Map();
    for await (const { jid, summary } of cacheOf(context).since(
      keep === 0 ? 0 : Math.max(0, Date.now() - keep * 1000),
    )) {
      const fits = fitsAny(search_function, summary.get('Function')) && fitsAny(search_target, summary.get('Target'));
      if (fits && jid >= first && jid <= last && jid !== context.jid) jobs.set(jid, summary);
    }
    return jobs;
  },
});

export const active = define({
  doc: 'Ask the connected minions which jobs they run.',
  params: { display_progress: refused(false) },
  async run(_, context) {
    const { config, master, user, cause, signal } = context;
    const client = new JobClient(master, user, cause);
    const request = {
      tgt: [...(await client.connected())],
      tgt_type: 'list',
      delimiter: null,
      fun: 'saltutil.running',
      arg: [],
    };
    const probe = await client.issue(request, config.timeout);
    const running = new Map<string, Value[]>();
    const replies = probe
      ? client.gather(probe, { timeout: config.timeout, gather: config.gather_job_timeout }, signal)
      : [];
    for await (const reply of replies) {
      for (const job of (reply.kind === 'return' && listOf(mapping).convert(reply.value)) || []) {
        const jid = jobId.convert(job.get('jid') ?? null);
        if (jid) running.set(jid, [...(running.get(jid) ?? []), new Map([[reply.id, job.get('pid') ?? null]])]);
      }
    }
    const cache = cacheOf(context);
    const answer: Dict = new Map();
    for (const [jid, Running] of running) {
      const job = await cache.find(jid);
      const Returned = [...(await cache.returns(jid, job)).keys()];
      answer.set(jid, new Map([...(job?.summary ?? []), ...dict({ Running, Returned })]));
    }
    return answer;
  },
});
