// Prepares a command to run as another user or group.
import { randomUUID } from 'node:crypto';
import { BrineError } from '../../data/errors/errors.ts';
import { findGroupId, findUser, groupIdsOf, type User } from '../accounts/lookup.ts';
import { run, type StartOptions, which } from './run.ts';
import { quoteWord } from './words.ts';

export interface Identity {
  readonly user: User;
  readonly gid: number;
  readonly groups: readonly number[];
}

export interface Launch extends StartOptions {
  readonly argv: readonly string[];
}

const LOGIN_TIMEOUT = 30;
const isRoot = (): boolean => process.getuid?.() === 0;

/** Without `userName` it is the current user, and without `groupName` that user's primary group. */
export async function findIdentity(userName: string | null, groupName: string | null): Promise<Identity> {
  const name = userName ?? String(process.getuid?.());
  const user = await findUser(name);
  if (!user) throw new BrineError(`There is no user '${name}'`);
  const gid = groupName === null ? user.gid : await findGroupId(groupName);
  if (gid === undefined) throw new BrineError(`There is no group '${groupName}'`);
  if (!isRoot() && (user.uid !== process.getuid?.() || (groupName !== null && gid !== process.getgid?.())))
    throw new BrineError('Only a minion that runs as root can run a command as another user or group');
  return { user, gid, groups: await groupIdsOf(user) };
}

/** Gives the variables that the user has after logging in, with what their profile sets. */
export async function loginEnvironment(user: User, shell: string, signal?: AbortSignal): Promise<NodeJS.ProcessEnv> {
  const basics = { HOME: user.home, USER: user.name, LOGNAME: user.name };
  const su = which('su');
  if (!su || !isRoot()) return basics;
  // A profile may print anything, so the listing is set between marks.
  const mark = randomUUID();
  const script = `printf ${mark}; ${which('env') ?? 'env'} -0; printf ${mark}`;
  const { stdout } = await run([su, '-s', shell, '-', user.name, '-c', script], { signal, timeout: LOGIN_TIMEOUT });
  const variables: NodeJS.ProcessEnv = {};
  for (const entry of stdout.split(mark)[1]?.split('\0') ?? []) {
    const equals = entry.indexOf('=');
    if (equals > 0) variables[entry.slice(0, equals)] = entry.slice(equals + 1);
  }
  return { ...variables, ...basics };
}

/** Changes a launch so that it runs under `identity`, with all of the user's groups. */
export function withIdentity({ user, gid, groups }: Identity, launch: Launch): Launch {
  if (!isRoot()) return launch;
  if (groups.every((each) => each === gid)) return { ...launch, uid: user.uid, gid };

  // Node cannot give a child supplementary groups, so setpriv does.
  const setpriv = which('setpriv');
  if (!setpriv)
    throw new BrineError(`Running as '${user.name}', who is in several groups, needs setpriv: install util-linux`);
  // setpriv starts as root, so the user's variables (LD_PRELOAD, say) must take effect only after it.
  const exports = Object.entries(launch.env ?? process.env)
    .filter(([name]) => /^[A-Za-z_]\w*$/.test(name))
    .map(([name, value]) => `command export ${name}=${quoteWord(value ?? '')}`);
  const become = [setpriv, `--reuid=${user.uid}`, `--regid=${gid}`, `--groups=${groups.join(',')}`];
  const restore = ['/bin/sh', '-c', 'eval "unset BRINE_EXPORTS; $BRINE_EXPORTS"; exec "$@"', 'sh'];
  return { cwd: launch.cwd, env: { BRINE_EXPORTS: exports.join('\n') }, argv: [...become, ...restore, ...launch.argv] };
}
