import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFailed, onTestFinished } from 'vitest';
import { type Child, Family } from '../child.ts';
import { type Files, writeFiles } from '../scratch.ts';
import { testServer } from '../setup.ts';
import { waitFor } from '../wait.ts';
import { SteppedClock } from './clock.ts';
import { SmallDisk } from './disk.ts';
import { BIN, type Config, freePort } from './fleet.ts';
import { Link } from './link.ts';

export const SERVERS = ['server1', 'server2', 'server3'];
export const MASTERS = ['master1', 'master2'];

export interface ClusterOptions {
  /** May change a copy of the programs. */
  patch?: (dist: string) => void;
  /** Each minion keeps its data and its log on a disk that can be filled. */
  hasSmallDisks?: boolean;
}

/** Three real servers from `brine cluster-config`, two masters and some minions, each with a link and a clock of its own. */
export class Cluster {
  readonly root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'brine-cluster-')));
  readonly processes = new Map<string, Child>();
  readonly links = new Map<string, Link>();
  readonly clocks = new Map<string, SteppedClock>();
  readonly disks = new Map<string, SmallDisk>();
  readonly #family = new Family(this.root);
  #bin = BIN;
  #server = '';

  /** In `files` and `master`, `@ROOT@` stands for the folder. */
  static async start(minions: string[], master: Config, files: Files, options: ClusterOptions = {}): Promise<Cluster> {
    const cluster = new Cluster();
    onTestFinished(() => cluster.#close());
    onTestFailed(() =>
      console.error(
        cluster.#family.children
          .filter(({ command }) => /^salt-m/.test(command))
          .map(({ command, stderr }) => `--- ${command}\n${stderr.replace(/.*Running job.*\n/g, '').slice(-1500)}`)
          .join('\n'),
      ),
    );
    await cluster.#start(minions, master, files, options);
    return cluster;
  }

  async #start(minions: string[], master: Config, files: Files, options: ClusterOptions): Promise<void> {
    const { patch, hasSmallDisks } = options;
    this.#server = await testServer();
    const write = (name: string, content: string): void =>
      writeFiles(this.root, { [name]: content.replaceAll('@ROOT@', this.root) });
    for (const [name, content] of Object.entries(files)) write(name, String(content));
    if (patch) {
      fs.cpSync(path.dirname(BIN), this.path('dist'), { recursive: true });
      patch(this.path('dist'));
      this.#bin = this.path('dist/bin');
    }
    const ports = new Set<number>();
    while (ports.size < 6) ports.add(await freePort());
    const [clients, routes] = [[...ports].slice(0, 3), [...ports].slice(3)];
    const servers = clients.map((port, index) => `127.0.0.1:${port},${routes[index]}`);
    const made = await this.#spawn('brine', 'cluster-config', '--out', this.path('made'), ...servers).finished();
    if (made.status !== 0) throw new Error(made.report());

    const through = async (name: string): Promise<string[]> => {
      const link = new Link();
      this.links.set(name, link);
      return Promise.all(clients.map(async (port) => `127.0.0.1:${await link.to(port)}`));
    };
    for (const name of [...MASTERS, 'operator']) {
      const own = { root_dir: `@ROOT@/${name}`, auto_accept: true, nats_servers: await through(name) };
      write(`${name}/master`, JSON.stringify({ ...own, ...master }));
      fs.cpSync(this.path('made/master/brine-master.json'), this.path(`${name}/etc/salt/pki/master/brine-master.json`));
    }
    for (const id of minions) {
      const pin = fs.readFileSync(this.path('made/minion/cluster.conf'), 'utf8').split('\n')[1];
      write(
        `${id}/minion`,
        `id: ${id}\nroot_dir: @ROOT@/${id}\nacceptance_wait_time: 1\nmaster: ${JSON.stringify(await through(id))}\n${pin}\n`,
      );
    }
    for (const id of hasSmallDisks ? minions : [])
      this.disks.set(id, await SmallDisk.at(this.path(id, 'var'), this.#family));
    for (const name of [...MASTERS, ...minions]) this.clocks.set(name, new SteppedClock(this.path(name, 'clock.cjs')));
    for (const name of [...SERVERS, ...MASTERS, ...minions]) this.launch(name);
    const allAnswer = async (): Promise<boolean> =>
      (await this.run('salt', '-L', minions.join(), 'test.ping')).status === 0;
    await waitFor('all minions to answer', allAnswer, 90_000);
  }

  /** Starts the server, master or minion of that name. */
  launch(name: string): Child {
    const program = path.join(this.#bin, MASTERS.includes(name) ? 'salt-master' : 'salt-minion');
    const child = SERVERS.includes(name)
      ? this.#family.spawn(this.#server, ['--config', 'nats-server.conf'], { cwd: this.path('made', name) })
      : this.#family.spawn(program, ['-c', this.path(name)], { env: this.clocks.get(name).env });
    this.processes.set(name, child);
    return child;
  }

  /** The running master whose last word on the matter was that it leads. */
  leader(): string | undefined {
    return MASTERS.find(
      (name) =>
        this.processes.get(name).running &&
        this.processes
          .get(name)
          .stderr.match(/now leads|no longer leads/g)
          ?.at(-1) === 'now leads',
    );
  }

  /** Runs an operator's command, on a machine of its own. */
  run(program: string, ...args: string[]): Promise<Child> {
    return this.#spawn(program, ...args, '-c', this.path('operator')).finished();
  }

  call(minion: string, ...args: string[]): Promise<Child> {
    return this.#spawn('salt-call', ...args, '-c', this.path(minion)).finished();
  }

  path(...parts: string[]): string {
    return path.join(this.root, ...parts);
  }

  #spawn(program: string, ...args: string[]): Child {
    return this.#family.spawn(path.join(this.#bin, program), args);
  }

  async #close(): Promise<void> {
    await this.#family.end();
    for (const link of this.links.values()) link.close();
  }
}
