import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { Child } from '../child.ts';
import { testServer } from '../setup.ts';
import { waitFor } from '../wait.ts';
import { debianImage } from './image.ts';

const PROJECT = path.resolve(import.meta.dirname, '../..');
const ENVIRONMENT = [
  'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin',
  'HOME=/root',
  'LANG=C.UTF-8',
  'DEBIAN_FRONTEND=noninteractive',
];

/**
 * Boots Debian for the current test. It has loopback and no other network, and what it writes is thrown away.
 * The project is at /opt/brine, read-only. Its programs, node and nats-server are on PATH.
 */
export async function bootContainer(): Promise<Container> {
  const options = [
    `--directory=${debianImage()}`,
    '--volatile=overlay',
    '--console=read-only',
    '--hostname=box',
    '--link-journal=no',
    '--resolv-conf=off',
    '--timezone=off',
    `--bind-ro=${PROJECT}:/opt/brine`,
    `--bind-ro=${process.execPath}:/usr/local/bin/node`,
    `--bind-ro=${await testServer()}:/usr/local/bin/nats-server`,
  ];
  const name = `brine-test-${randomBytes(4).toString('hex')}`;
  // Detached, so that Ctrl-C does not end the script before it has cleaned up.
  const boot = spawn('sh', [path.join(import.meta.dirname, 'boot.sh'), name, ...options], { detached: true });
  const ended = once(boot, 'close');
  let output = '';
  for (const stream of [boot.stdout, boot.stderr]) stream.on('data', (text) => (output += text));

  let container: Container | undefined = undefined;
  onTestFinished(async ({ task }) => {
    try {
      if (task.result?.state === 'fail') console.error(container ? await container.journal() : output);
    } finally {
      boot.stdin.end();
      await ended;
    }
  });

  const init = await waitFor('systemd to start', () => {
    const nspawn = /^nspawn (\d+)$/m.exec(output)?.[1];
    if (boot.exitCode !== null || (nspawn && !fs.existsSync(`/proc/${nspawn}/ns/pid`)))
      throw new Error(`The container did not boot:\n${output}`);
    return nspawn === undefined ? undefined : bootedChildOf(nspawn);
  });
  container = new Container(init);
  // The status is not 0 if a unit has failed, as some do in a container.
  await container.run('systemctl', 'is-system-running', '--wait');
  await container.sh('ln -s /opt/brine/dist/bin/* /usr/local/bin/');
  return container;
}

function bootedChildOf(nspawn: string): string | undefined {
  return fs
    .readFileSync(`/proc/${nspawn}/task/${nspawn}/children`, 'utf8')
    .match(/\d+/g)
    ?.find((pid) => isInit(pid) && fs.existsSync(`/proc/${pid}/root/run/systemd/private`));
}

/** Until it becomes systemd, a child of nspawn may still have this machine's root folder. */
function isInit(pid: string): boolean {
  try {
    return fs.readFileSync(`/proc/${pid}/comm`, 'utf8') === 'systemd\n';
  } catch {
    return false;
  }
}

export class Container {
  readonly #init: string;

  constructor(init: string) {
    this.#init = init;
  }

  /** Starts a program as root, and does not wait for it. It ends with the container at the latest. */
  spawn(argv: readonly string[], input?: string): Child {
    const enter = ['--target', this.#init, '--all', '--root', '--wd'];
    return new Child('nsenter', [...enter, '/usr/bin/env', '-i', ...ENVIRONMENT, ...argv], { input });
  }

  /** Runs a program to its end, whatever its status. */
  run(...argv: string[]): Promise<Child> {
    return this.spawn(argv).finished();
  }

  /** Runs a script in which every command must succeed, and gives its output. `args` are $1 and so on. */
  async sh(script: string, args: readonly string[] = [], input?: string): Promise<string> {
    const shell = await this.spawn(['sh', '-ec', script, 'sh', ...args], input).finished();
    if (shell.status !== 0) throw new Error(shell.report());
    return shell.stdout.trimEnd();
  }

  /** Writes files, given by absolute path, and makes their folders. */
  async write(files: Record<string, string>): Promise<void> {
    for (const [file, text] of Object.entries(files)) await this.sh('mkdir -p "${1%/*}/"; cat > "$1"', [file], text);
  }

  /** Installs some of the PACKAGES of image.ts. */
  async install(...packages: string[]): Promise<void> {
    await this.sh('apt-get -qq install "$@"', packages);
  }

  async journal(): Promise<string> {
    return (await this.run('journalctl', '--no-pager', '--lines=150')).stdout;
  }
}
