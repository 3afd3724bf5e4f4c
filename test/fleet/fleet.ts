import { dump } from 'js-yaml';
import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, beforeEach, onTestFailed, onTestFinished } from 'vitest';
import { codeOf } from '../../src/data/errors/errors.ts';
import { type Child, type ChildOptions, Family, type Printed } from '../child.ts';
import { type Files, writeFiles } from '../scratch.ts';
import { testServer } from '../setup.ts';
import { waitFor } from '../wait.ts';
import { WarmCommands } from '../warm/commands.ts';
import { Events } from './events.ts';

export { waitFor };

/** BRINE_TEST_BIN points the tests at other executables: Salt's, say. */
export const BIN = process.env['BRINE_TEST_BIN'] ?? path.join(import.meta.dirname, '../../dist/bin');

export type Config = Record<string, unknown>;

/** In configurations and files, `@ROOT@` stands for the fleet's folder. */
export interface FleetOptions {
  /** Added to the master's configuration, which has `auto_accept`, and roots in srv/salt and srv/pillar. */
  master?: Config;
  /** Ids, or what to add to the configuration of each. By default there is one minion, web1. */
  minions?: string[] | Record<string, Config>;
  /** The master's configuration folder is master/etc/salt, and a minion's is minions/NAME/etc/salt. */
  files?: Files;
}

/** A fleet for the current test. */
export async function startFleet(options: FleetOptions = {}): Promise<Fleet> {
  const fleet = new Fleet();
  onTestFinished(() => fleet.close());
  onTestFailed(() => console.error(fleet.report()));
  await fleet.start(options);
  return fleet;
}

/** A fleet for all tests of the current file or `describe`. */
export function sharedFleet(options: FleetOptions = {}): Fleet {
  const fleet = new Fleet();
  beforeAll(() =>
    fleet.start(options).catch((error: unknown) => {
      console.error(fleet.report());
      throw error;
    }),
  );
  beforeEach((context) => context.onTestFailed(() => console.error(fleet.report())));
  afterAll(() => fleet.close());
  return fleet;
}

/** A real master and real minions, on loopback, in a temporary folder. */
export class Fleet {
  readonly root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'brine-fleet-')));
  readonly events = new Events(
    (...args) => this.spawn('salt-run', args),
    (...args) => this.saltRun(...args),
  );
  port = 0;
  readonly #family = new Family(this.root);
  readonly #commands = new WarmCommands(this.#family);
  readonly #daemons = new Map<string, Child>();

  async start({ master = {}, minions = ['web1'], files = {} }: FleetOptions): Promise<void> {
    if (!fs.existsSync(path.join(BIN, 'salt-master'))) throw new Error(`${BIN} has no salt-master: npm run build`);
    this.port = await freePort();
    this.write({ 'srv/salt/': '', 'srv/pillar/': '', ...files });
    this.#configure('master', 'master', {
      interface: '127.0.0.1',
      ret_port: this.port,
      publish_port: await freePort(),
      nats_server_bin: await testServer(),
      auto_accept: true,
      file_roots: { base: ['@ROOT@/srv/salt'] },
      pillar_roots: { base: ['@ROOT@/srv/pillar'] },
      ...master,
    });
    await this.startMaster();
    const configs = Array.isArray(minions) ? Object.fromEntries(minions.map((id) => [id, {}])) : minions;
    await Promise.all(Object.entries(configs).map(([name, config]) => this.addMinion(name, config)));
  }

  /** The master's latest process, to stop, kill, freeze or thaw. */
  get master(): Child {
    return this.#daemon('master');
  }

  minion(name: string): Child {
    return this.#daemon(`minions/${name}`);
  }

  /** Starts the master, and waits until events flow. */
  async startMaster(): Promise<Child> {
    const master = this.#startDaemon('master', 'salt-master');
    await waitFor('the master to listen', () => (mustRun(master), isListening(this.port)));
    await this.events.sync(() => mustRun(master));
    return master;
  }

  async restartMaster(signal?: NodeJS.Signals): Promise<Child> {
    await this.master.stop(signal);
    await waitFor("the master's port to close", async () => !(await isListening(this.port)));
    return this.startMaster();
  }

  /** `name` is the minion's id too, unless `config` gives another. */
  addMinion(name: string, config: Config = {}, options: { wait?: boolean } = {}): Promise<Child> {
    this.#configure(`minions/${name}`, 'minion', { id: name, master: '127.0.0.1', master_port: this.port, ...config });
    return this.startMinion(name, options);
  }

  /** Waits for one more start event from `name`. Pass `wait: false` where none can come, as with a pending key. */
  async startMinion(name: string, { wait = true }: { wait?: boolean } = {}): Promise<Child> {
    const starts = (): number => this.events.all(`salt/minion/${name}/start`).length;
    const before = starts();
    const minion = this.#startDaemon(`minions/${name}`, 'salt-minion');
    if (wait) await waitFor(`${name} to start`, () => (mustRun(minion), starts() > before));
    return minion;
  }

  async restartMinion(name: string, signal?: NodeJS.Signals): Promise<Child> {
    await this.minion(name).stop(signal);
    return this.startMinion(name);
  }

  salt(...args: string[]): Promise<Printed> {
    return this.run('salt', args);
  }

  saltRun(...args: string[]): Promise<Printed> {
    return this.run('salt-run', args);
  }

  saltKey(...args: string[]): Promise<Printed> {
    return this.run('salt-key', args);
  }

  saltCall(minion: string, ...args: string[]): Promise<Printed> {
    return this.run('salt-call', args, `minions/${minion}`);
  }

  /** Runs a command with the configuration in `home`, in a process that may have run other commands before. */
  run(program: string, args: string[], home = 'master'): Promise<Printed> {
    return this.#commands.run(path.join(BIN, program), ['-c', this.path(home, 'etc/salt'), ...args], this.root);
  }

  /** Starts a program with the configuration in `home` in a process of its own, and does not wait for it. */
  spawn(
    program: string,
    args: string[],
    { home = 'master', ...options }: ChildOptions & { home?: string } = {},
  ): Child {
    const all = ['-c', this.path(home, 'etc/salt'), ...args];
    return this.#family.spawn(path.join(BIN, program), all, { cwd: this.root, ...options });
  }

  /** The fleet's live processes, with those that its programs started, such as nats-server. */
  processes(): { pid: number; command: string }[] {
    return this.#family.processes();
  }

  path(...parts: string[]): string {
    return path.join(this.root, ...parts);
  }

  write(files: Files): void {
    for (const [name, content] of Object.entries(files))
      writeFiles(this.root, {
        [name]: typeof content === 'string' ? content.replaceAll('@ROOT@', this.root) : content,
      });
  }

  /** The file's text, or undefined if it does not exist. */
  read(name: string): string | undefined {
    try {
      return fs.readFileSync(this.path(name), 'utf8');
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  /** What the daemons, the event followers and the last few commands printed. */
  report(): string {
    const children = this.#family.children.filter(
      ({ command }, index, all) => /^salt-m|state\.event/.test(command) || index >= all.length - 3,
    );
    const commands = new Set([...children, ...this.#commands.recent]);
    return Array.from(commands, (command) => `----- ${command.report()}`).join('\n');
  }

  close(): Promise<void> {
    return this.#family.end();
  }

  #configure(home: string, file: string, config: Config): void {
    const base = { root_dir: this.path(home), user: os.userInfo().username };
    this.write({ [`${home}/etc/salt/${file}`]: dump({ ...base, ...config }, { lineWidth: -1, noRefs: true }) });
  }

  #startDaemon(home: string, program: string): Child {
    const daemon = this.spawn(program, ['-l', 'info'], { home });
    this.#daemons.set(home, daemon);
    return daemon;
  }

  #daemon(home: string): Child {
    const daemon = this.#daemons.get(home);
    if (!daemon) throw new Error(`The fleet has no ${home}`);
    return daemon;
  }
}

function mustRun(daemon: Child): void {
  if (!daemon.running) throw new Error(daemon.report());
}

/** Below the range of outgoing connections, so that none takes the port while a master restarts. */
export function freePort(): Promise<number> {
  return waitFor('a free port', () => {
    const port = randomInt(15_000, 32_000);
    return new Promise<number | false>((resolve) => {
      const server = net.createServer().on('error', () => resolve(false));
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(port)));
    });
  });
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = net.connect(port, '127.0.0.1').on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  });
}
