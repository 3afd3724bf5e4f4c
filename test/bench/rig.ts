// A master and minions for one measurement, driven through Salt's commands, so that Salt itself can stand in.
import { dump } from 'js-yaml';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type MasterLink, withMaster } from '../../src/bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { type Child, Family } from '../child.ts';
import { type Config, freePort, isListening } from '../fleet/fleet.ts';
import { type Files, writeFiles } from '../scratch.ts';
import { waitFor } from '../wait.ts';
import type { Load } from './swarm.ts';

export const OWN_BIN = path.join(import.meta.dirname, '../bin');

export class Rig {
  readonly root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'brine-bench-')));
  master: Child;
  /** The real minion, or the process of the swarm. */
  minion: Child;
  readonly #family = new Family(this.root);
  readonly #bin: string;
  #port = 0;

  private constructor(bin: string) {
    this.#bin = bin;
  }

  static async use<T>(work: (rig: Rig) => Promise<T>, bin = OWN_BIN): Promise<T> {
    const rig = new Rig(bin);
    try {
      return await work(rig);
    } catch (error) {
      console.error([rig.master, rig.minion].map((child) => child?.report()).join('\n'));
      throw error;
    } finally {
      await rig.#family.end();
    }
  }

  path(name: string): string {
    return path.join(this.root, name);
  }

  write(files: Files): void {
    for (const [name, text] of Object.entries(files))
      writeFiles(this.root, { [name]: String(text).replaceAll('@ROOT@', this.root) });
  }

  async startMaster(config?: Config): Promise<void> {
    if (this.#port === 0) {
      this.#port = await freePort();
      const ports = { interface: '127.0.0.1', ret_port: this.#port, publish_port: await freePort() };
      const roots = { file_roots: { base: ['@ROOT@/tree'] }, pillar_roots: { base: ['@ROOT@/pillar'] } };
      this.write({ 'tree/': '', 'pillar/': '' });
      this.#configure('master', { ...ports, ...roots, auto_accept: true, ...config });
    }
    this.master = this.spawn('salt-master');
    await waitFor('the master', () => isListening(this.#port));
  }

  async startMinion(config: Config = {}): Promise<void> {
    this.#configure('minion', { id: 'web1', master: '127.0.0.1', master_port: this.#port, ...config });
    this.minion = this.spawn('salt-minion');
    await waitFor('the minion', async () => (await this.ping()) === 1, 120_000);
  }

  /** Whole minions, each with its key, connection and files, in one process. */
  async startSwarm(size: number): Promise<void> {
    this.#configure('minion', { id: 'swarm', master: '127.0.0.1', master_port: this.#port });
    const script = path.join(import.meta.dirname, 'swarm.js');
    this.minion = this.#family.spawn(process.execPath, [script, this.root, String(size)]);
    await this.minion.printed(/started/, 600_000);
    await this.untilConnected(size);
    await waitFor('the swarm', async () => (await this.ping()) === size, 120_000);
  }

  untilConnected(size: number): Promise<unknown> {
    const count = async ({ ask }: MasterLink): Promise<number> => (await ask('minions.connected')).length;
    return waitFor(
      'connections',
      async () => (await sleep(1000), await this.link(count).catch(() => 0)) === size,
      300_000,
    );
  }

  /** Resolves when the swarm has put the last event in its outbox. */
  async load(load: Load): Promise<void> {
    await once(net.connect(this.path('swarm.sock')).end(JSON.stringify(load)).resume(), 'close');
  }

  link<T>(work: (master: MasterLink) => Promise<T>): Promise<T> {
    return withMaster(
      loadMasterConfig(this.path('etc'), () => {}),
      work,
    );
  }

  /** How many minions answer. */
  async ping(): Promise<number> {
    const { stdout } = await this.spawn('salt', '--out=txt', '*', 'test.ping').finished();
    return stdout.match(/: True$/gm)?.length ?? 0;
  }

  spawn(program: string, ...args: string[]): Child {
    return this.#family.spawn(path.join(this.#bin, program), ['-c', this.path('etc'), ...args], { cwd: this.root });
  }

  #configure(role: string, config: Config): void {
    const base = { root_dir: `@ROOT@/${role}`, user: os.userInfo().username, enable_fqdns_grains: false };
    this.write({ [`etc/${role}`]: dump({ ...base, ...config }, { lineWidth: -1, noRefs: true }) });
  }
}
