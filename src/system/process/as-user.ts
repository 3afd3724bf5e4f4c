// Runs one of Brine's own commands, such as git, as another user.
import { findIdentity, withIdentity } from './identity.ts';
import { run, type RunOptions, type RunResult } from './run.ts';

/** Runs a program with a user's rights and home, without their profile. Null is this process's own user. */
export async function runAs(user: string | null, argv: readonly string[], options: RunOptions): Promise<RunResult> {
  if (user === null) return run(argv, options);
  const identity = await findIdentity(user, null);
  const { home, name } = identity.user;
  const env = { ...(options.env ?? process.env), HOME: home, USER: name, LOGNAME: name };
  const launch = withIdentity(identity, { argv, env, cwd: options.cwd ?? '/' });
  return run(launch.argv, { ...options, ...launch });
}
