// Runs a script on a host through the system's ssh.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cacheFolders, privateFolder } from '../bus/server/cache.ts';
import { codeOf } from '../data/errors/errors.ts';
import { Capture } from '../system/process/capture.ts';
import { MAX_OUTPUT } from '../system/process/run.ts';
import type { RosterHost } from './roster.ts';

export interface SshOptions {
  readonly checksHostKeys: boolean;
  readonly signal: AbortSignal;
}

export interface Remote {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<{ retcode: number; stderr: string }>;
}

/** ssh exits with this status if it cannot reach a host or log in to it. */
export const SSH_FAILED = 255;

export const quote = (text: string): string => `'${text.replaceAll("'", String.raw`'\''`)}'`;

/**
 * Gives the environment with which ssh gets a password. ssh takes one only from a terminal or from a program, so a
 * small script prints it. It is passed in the environment, which other users cannot read.
 */
function askpassEnvironment(secret: string): NodeJS.ProcessEnv {
  // The script is kept in this user's own cache. The master's cache may belong to another user, who could change it.
  const program = path.join(privateFolder(cacheFolders(process.env)), 'brine-askpass');
  if (!fs.existsSync(program))
    fs.writeFileSync(program, `#!/bin/sh\nprintf '%s\\n' "$BRINE_SSH_SECRET"\n`, { mode: 0o700 });
  return { SSH_ASKPASS: program, SSH_ASKPASS_REQUIRE: 'force', BRINE_SSH_SECRET: secret };
}

export function startRemote(host: RosterHost, script: string, { checksHostKeys, signal }: SshOptions): Remote {
  const secret = host.priv_passwd ?? host.passwd;
  // If an option is given twice, ssh takes the first, so the roster's options override these.
  const options = [
    ...host.ssh_options,
    `StrictHostKeyChecking=${checksHostKeys ? 'yes' : 'no'}`,
    `ConnectTimeout=${Math.ceil(host.timeout)}`,
    'ServerAliveInterval=15',
    secret === null ? 'BatchMode=yes' : 'NumberOfPasswordPrompts=1',
    // A key's passphrase must not be offered to the host as a password.
    ...(host.priv_passwd === null ? [] : ['PreferredAuthentications=publickey']),
  ];
  const sudo = host.sudo ? `sudo -n -H ${host.sudo_user === null ? '' : `-u ${quote(host.sudo_user)} `}` : '';
  const searchPath =
    host.set_path === null ? '' : `PATH=${host.set_path.split('$PATH').map(quote).join('"$PATH"')}; export PATH\n`;
  const args = [
    ...options.flatMap((option) => ['-o', option]),
    ...(host.port === null ? [] : ['-p', String(host.port)]),
    ...(host.priv === null || host.priv === 'agent-forwarding' ? [] : ['-i', host.priv]),
    ...['-T', '-l', host.user, '--', host.host, `${sudo}sh -c ${quote(searchPath + script)}`],
  ];
  const child = spawn('ssh', args, {
    signal,
    env: { ...process.env, ...(secret !== null && askpassEnvironment(secret)) },
  });
  child.stdin.on('error', () => undefined);
  const stderr = new Capture([child.stderr], MAX_OUTPUT);
  const ended: Remote['ended'] = new Promise((resolve) => {
    child.once(
      'close',
      (code) => void stderr.finish().then((text) => resolve({ retcode: code ?? SSH_FAILED, stderr: text })),
    );
    child.once('error', (error) =>
      resolve({ retcode: SSH_FAILED, stderr: codeOf(error) === 'ENOENT' ? 'There is no ssh on PATH.' : error.message }),
    );
  });
  return { child, ended };
}

export async function runRemote(
  host: RosterHost,
  script: string,
  sshOptions: SshOptions,
  input?: NodeJS.ReadableStream,
): Promise<{ retcode: number; stdout: string; stderr: string }> {
  const { child, ended } = startRemote(host, script, sshOptions);
  const stdout = new Capture([child.stdout], MAX_OUTPUT);
  if (input) input.pipe(child.stdin);
  else child.stdin.end();
  const { retcode, stderr } = await ended;
  const output = await stdout.finish();
  // If a part of the output was cut off, the command does not count as a success.
  return { retcode: retcode || Number(stdout.truncated), stderr, stdout: output };
}
