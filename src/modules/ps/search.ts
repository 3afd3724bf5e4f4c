import { constants } from 'node:os';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { count, flag, optional, param, refine, text, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { findUser } from '../../system/accounts/lookup.ts';
import { accountName } from '../../system/accounts/records.ts';
import { listProcesses, type ProcessEntry } from '../../system/process/table.ts';

interface Search {
  readonly pattern: string;
  readonly user?: string | null;
  readonly full: boolean;
  readonly pattern_is_regex?: boolean;
}

const commandOf = ({ argv }: ProcessEntry): string => argv.join(' ');

async function search({ pattern, user, full, pattern_is_regex }: Search): Promise<ProcessEntry[]> {
  const regex = pattern_is_regex ? pythonRegex(pattern) : undefined;
  const owner = user ? await findUser(user) : undefined;
  return (await listProcesses()).filter((entry) => {
    const subject = full ? commandOf(entry) : entry.name;
    return (regex?.test(subject) ?? subject.includes(pattern)) && (!user || entry.uid === owner?.uid);
  });
}

const userParam = param(optional(text), 'Look only at the processes of this user.');
const fullParam = param(flag(false), 'Look in the whole command line, and not only in the name.');

export const pgrep = define({
  doc: 'List the ids of processes whose name, or with `full` whose command line, holds `pattern`. None if there are none.',
  example: 'nginx user=www-data',
  params: {
    pattern: param(text, 'The text to look for.'),
    user: userParam,
    full: fullParam,
    pattern_is_regex: param(flag(false), 'Take `pattern` as a regular expression.'),
  },
  async run(params) {
    const found = await search(params);
    return found.length > 0 ? found.map(({ pid }) => pid) : null;
  },
});

export const grep = define({
  doc: 'Describe the processes whose command line matches a regular expression: pid, user, name and cmdline.',
  example: "'nginx: (master|worker)'",
  params: { pattern: param(text, "A regular expression in Python's syntax.") },
  async run({ pattern }) {
    const found = (await search({ pattern, full: true, pattern_is_regex: true })).filter(isAnother);
    const users = new Map<number, string | number>();
    for (const { uid } of found) if (!users.has(uid)) users.set(uid, await accountName('passwd', uid));
    return found.map((entry) => ({
      pid: entry.pid,
      user: users.get(entry.uid),
      name: entry.name,
      cmdline: commandOf(entry),
    }));
  },
});

/** Searches leave this process out, because the command line of a salt-call holds the pattern too. */
function isAnother({ pid }: ProcessEntry): boolean {
  return pid !== process.pid;
}

export const pkill = define({
  doc: 'Signal the processes whose name, or with `full` whose command line, holds `pattern`. The minion spares itself.',
  example: 'nginx signal=1',
  params: {
    pattern: param(
      refine(text, 'text that is not empty', (value) => value !== ''),
      'The text to look for.',
    ),
    user: userParam,
    signal: param(
      withDefault(
        refine(count, "a signal's number, up to 64", (value) => value <= 64),
        constants.signals.SIGTERM,
      ),
      'The signal to send.',
    ),
    full: fullParam,
  },
  async run(params) {
    const killed: number[] = [];
    const forbidden: number[] = [];
    for (const { pid } of (await search(params)).filter(isAnother)) {
      try {
        process.kill(pid, params.signal);
        killed.push(pid);
      } catch (error) {
        if (codeOf(error) === 'EPERM') forbidden.push(pid);
        else if (codeOf(error) !== 'ESRCH') throw error;
      }
    }
    if (forbidden.length > 0)
      throw new BrineError(
        `Not permitted to signal ${forbidden.join(', ')}. Signalled: ${killed.join(', ') || 'none'}.`,
      );
    return killed.length > 0 ? { killed } : null;
  },
});
