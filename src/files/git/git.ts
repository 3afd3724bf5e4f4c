// Runs git, without prompts, and with credentials in its environment rather than its arguments.
import { chmod, chown, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { findUser } from '../../system/accounts/lookup.ts';
import { pathExists } from '../../system/fs/entries.ts';
import { runAs } from '../../system/process/as-user.ts';
import type { RunResult } from '../../system/process/run.ts';
import { quoteWord } from '../../system/process/words.ts';

export interface GitOptions {
  readonly user: string | null;
  readonly signal: AbortSignal;
  /** The private SSH keys. One that is `cached` is in the minion's own folder, which `user` cannot read. */
  readonly keys?: readonly { readonly file: string; readonly cached: boolean }[];
  /** The login is offered to this origin alone, so that the host of a submodule does not get it. */
  readonly login?: { readonly origin: string; readonly name: string; readonly password: string };
}

const HELPER = `!f() { printf 'username=%s\\npassword=%s\\n' "$BRINE_GIT_USER" "$BRINE_GIT_PASSWORD"; }; f`;
const NETWORK_COMMANDS = ['clone', 'fetch', 'ls-remote', 'pull', 'submodule'];

export const withoutCredentials = (text: string): string => text.replace(/(https?:\/\/)[^\s/]*@/gi, '$1<redacted>@');

export class Git {
  readonly folder: string;
  readonly options: GitOptions;

  constructor(folder: string, options: GitOptions) {
    this.folder = folder;
    this.options = options;
  }

  /** Runs a command in the repository, and gives its output. The command must succeed. */
  async run(...args: string[]): Promise<string> {
    return outputOf(args, await this.#spawn(this.folder, args));
  }

  /** Acts as `run`, for a command that needs no repository. */
  async outside(...args: string[]): Promise<string> {
    return outputOf(args, await this.#spawn('/', args));
  }

  /** Acts as `run`, but gives `null` for status 1, by which git answers a question with no. */
  async ask(...args: string[]): Promise<string | null> {
    const result = await this.#spawn(this.folder, args);
    return result.retcode === 1 ? null : outputOf(args, result);
  }

  commit(rev: string): Promise<string | null> {
    return this.ask('rev-parse', '--verify', '--quiet', `${rev}^{commit}`);
  }

  branch(): Promise<string | null> {
    return this.ask('symbolic-ref', '--quiet', '--short', 'HEAD');
  }

  isCheckout(): boolean {
    return pathExists(path.join(this.folder, '.git'));
  }

  async #spawn(folder: string, args: readonly string[]): Promise<RunResult> {
    const { user, signal, login, keys = [] } = this.options;
    const inherited = Object.entries(process.env).filter(([name]) => !/^GIT_(DIR|WORK_TREE|INDEX_FILE)$/.test(name));
    const env: NodeJS.ProcessEnv = { ...Object.fromEntries(inherited), GIT_TERMINAL_PROMPT: '0', LC_ALL: 'C' };
    const argv = ['git', '-C', folder];
    if (!NETWORK_COMMANDS.includes(args[0] ?? '')) return runAs(user, [...argv, ...args], { env, signal });

    if (login) {
      argv.push('-c', 'credential.helper=', '-c', `credential.${login.origin}.helper=${HELPER}`);
      Object.assign(env, { BRINE_GIT_USER: login.name, BRINE_GIT_PASSWORD: login.password });
    }
    const lent = keys.some(({ cached }) => cached) ? await mkdtemp(path.join(tmpdir(), 'brine-git-')) : undefined;
    try {
      const files = lent ? await lendKeys(keys, lent, user) : keys.map(({ file }) => file);
      const identities = files.map((file) => `-i ${quoteWord(file)}`).join(' ');
      if (identities) env.GIT_SSH_COMMAND = `ssh -o BatchMode=yes -o IdentitiesOnly=yes ${identities}`;
      return await runAs(user, [...argv, ...args], { env, signal });
    } finally {
      if (lent) await rm(lent, { recursive: true, force: true });
    }
  }
}

/**
 * Copies the cached keys to files that only `userName` can read. The folder stays the minion's, so that the user cannot
 * add links to it.
 */
async function lendKeys(
  keys: NonNullable<GitOptions['keys']>,
  folder: string,
  userName: string | null,
): Promise<string[]> {
  const user = userName === null ? undefined : await findUser(userName);
  const files = [];
  for (const [index, { file, cached }] of keys.entries()) {
    const copy = path.join(folder, `key${index}`);
    files.push(cached ? copy : file);
    if (!cached) continue;
    await writeFile(copy, await readFile(file), { mode: 0o600 });
    if (user) await chown(copy, user.uid, -1);
  }
  await chmod(folder, 0o711);
  return files;
}

function outputOf([command]: readonly string[], { retcode, stdout, stderr }: RunResult): string {
  if (retcode !== 0) throw new BrineError(`git ${command} failed: ${withoutCredentials(stderr.trim())}`);
  return stdout.trimEnd();
}
