import os from 'node:os';
import { ArgumentError } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { integer, param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict } from '../../data/values/value.ts';
import { define, type MinionContext } from '../../execution/context.ts';

const others = ({ daemon, jid }: MinionContext): Dict[] =>
  daemon.jobs.running().filter((job) => job.get('jid') !== jid);

function end(jid: string, signal: NodeJS.Signals, { daemon }: MinionContext): string {
  return daemon.jobs.kill(jid, signal)
    ? `Signal ${os.constants.signals[signal]} sent to job ${jid} at pid ${process.pid}`
    : '';
}

export const running = define({
  doc: 'List the jobs that run on this minion.',
  params: {},
  inDaemon: true,
  run: (_, context) => others(context),
});

export const is_running = define({
  doc: 'List the running jobs whose function fits a glob.',
  example: "'state.*'",
  params: { fun: param(text, "A function's name, or a glob.") },
  inDaemon: true,
  run: ({ fun }, context) => others(context).filter((job) => globMatcher(fun)(str(job.get('fun') ?? null))),
});

const jidParam = param(text, "The job's id.");

export const find_job = define({
  doc: 'Describe a job if it runs on this minion. Gives an empty mapping if it does not.',
  example: '20260316190000123456',
  params: { jid: jidParam },
  inDaemon: true,
  run: ({ jid }, context) => others(context).find((job) => job.get('jid') === jid) ?? {},
});

export const kill_job = define({
  doc: 'End a job, and send SIGKILL to the processes that it started.',
  example: '20260316190000123456',
  params: { jid: jidParam },
  inDaemon: true,
  run: ({ jid }, context) => end(jid, 'SIGKILL', context),
});

export const term_job = define({
  doc: 'End a job, and send SIGTERM to the processes that it started.',
  example: '20260316190000123456',
  params: { jid: jidParam },
  inDaemon: true,
  run: ({ jid }, context) => end(jid, 'SIGTERM', context),
});

export const signal_job = define({
  doc: 'End a job, and send the signal with this number to the processes that it started.',
  example: '20260316190000123456 2',
  params: { jid: jidParam, sig: param(integer, "The signal's number.") },
  inDaemon: true,
  run({ jid, sig }, context) {
    const [name] = Object.entries(os.constants.signals).find(([, number]) => number === sig) ?? [];
    if (name === undefined) throw new ArgumentError(`There is no signal ${sig}.`);
    return end(jid, name as NodeJS.Signals, context);
  },
});
