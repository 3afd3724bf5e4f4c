// `brine demo` starts a master, a minion and a web service in a temporary folder, kills the service, and shows how the
// reactor heals it. It uses the real programs, and leaves no process or file behind.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findServer } from '../../bus/server/binary.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { plainLog } from '../../data/log.ts';
import { run } from '../../system/process/run.ts';
import { type DemoEvent, describe, isBreaker, isPendingKey, isReturn, parseEvent, reportedState } from './events.ts';
import * as files from './files.ts';
import { MINION, SERVICE, shellWord, type Site } from './files.ts';
import { freePorts, isListening, servicePid } from './loopback.ts';
import { Programs } from './programs.ts';

export interface DemoOptions {
  readonly stay: boolean;
  /** How many seconds the healing may take. */
  readonly timeout: number;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const START_SECONDS = 60;
const PROBE_TAG = 'brine/demo/probe';

/** Runs the demo, cleans up however it ends, and gives the exit status. */
export async function demo(options: DemoOptions): Promise<number> {
  const interruption = new AbortController();
  // The handlers stay to the end: under npm one Ctrl-C arrives twice, and the second must not cut the clean-up short.
  for (const name of STOP_SIGNALS) process.on(name, () => interruption.abort(128 + os.constants.signals[name]));
  process.stdout.on('error', () => interruption.abort(128 + os.constants.signals.SIGPIPE));

  // The first run may download nats-server, which should not count against the master's time to start.
  const server = await findServer(null, plainLog({ error: say, warning: say, info: say }));
  const [busPort, servicePort] = await freePorts();
  const root = fs.mkdtempSync(path.resolve(os.tmpdir(), 'brine-demo-'));
  const scenario = new Scenario({ root, server, busPort, servicePort }, interruption.signal);
  let healed = false;
  try {
    await scenario.start();
    const firstJob = await scenario.heal(options.timeout);
    await scenario.tripBreaker(options.timeout, firstJob);
    healed = true;
    if (options.stay) await scenario.stay();
    return 0;
  } catch (error) {
    if (interruption.signal.aborted) return healed ? 0 : Number(interruption.signal.reason);
    throw error instanceof BrineError ? new BrineError(error.message + scenario.programs.logs()) : error;
  } finally {
    await scenario.cleanUp();
  }
}

function say(line: string): void {
  process.stdout.write(`${line}\n`);
}

class Scenario {
  readonly programs: Programs;
  readonly #site: Site;
  readonly #signal: AbortSignal;
  /** The events since the current step began. It is null once no step is left that waits for one. */
  #events: DemoEvent[] | null = [];
  #killedAt: number | undefined;

  constructor(site: Site, signal: AbortSignal) {
    this.#site = site;
    this.#signal = signal;
    this.programs = new Programs(files.configFolder(site), signal);
  }

  async start(): Promise<void> {
    const { root, busPort, servicePort } = this.#site;
    files.writeSite(this.#site);
    say(`Starting a master, a minion (${MINION}) and a web service (${SERVICE}) in ${root}\n`);
    this.programs.start('salt-master');
    await this.#service('start');
    await this.#until('The master did not start', () => isListening(busPort));
    await this.#until(`${SERVICE} did not start`, () => servicePid(servicePort));

    // Only an event that comes through shows that state.event has begun to listen.
    const probe = (): Promise<string | null> => this.programs.run('salt-run', ['event.send', PROBE_TAG, '{}']);
    const probed = (): boolean => this.#saw(({ tag }) => tag === PROBE_TAG);
    await this.#until('The master did not answer', async () => (await probe()) === null);
    this.programs.start('salt-run', ['state.event'], (line) => this.#print(line));
    await this.#until('No event came through', async () => probed() || ((await probe()) === null && probed()));

    this.programs.start('salt-minion');
    await this.#until('The minion did not offer its key', () => this.#saw(isPendingKey));
    const complaint = await this.programs.run('salt-key', ['-y', '-a', MINION]);
    if (complaint !== null) throw new BrineError(complaint);
    await this.#until('The minion did not start', () => this.#saw(({ tag }) => tag === `salt/minion/${MINION}/start`));
    await this.#until('The beacon did not report', () => this.#saw(reportedState));
  }

  /** Kills the service, waits until it is back, and gives the id of the job that restarted it. */
  async heal(seconds: number): Promise<string> {
    const victim = await this.#kill();
    const newcomer = async (): Promise<number | false | undefined> => {
      const pid = await servicePid(this.#site.servicePort);
      return pid !== victim && pid;
    };
    const pid = await this.#until(`${SERVICE} did not come back`, newcomer, seconds);
    const took = Math.round(performance.now() - (this.#killedAt ?? 0));
    await this.#until('The healing was not reported', () => this.#saw(isReturn) && this.#saw(reportedState));
    say(`\nHealed in ${took} ms: ${SERVICE} answers again, as process ${pid}.`);
    return String(this.#events?.find(isReturn)?.data['jid']);
  }

  /**
   * Follows the first healing. It uses up the restarts that the breaker allows, and shows why there is no further one.
   */
  async tripBreaker(seconds: number, firstJob: string): Promise<void> {
    say(`\nNow ${SERVICE} keeps dying. The reaction has the guard 'breaker: ${files.RESTARTS} in 10m'.`);
    for (let restarts = 1; restarts < files.RESTARTS; restarts++) await this.heal(seconds);
    await this.#kill();
    await this.#until('The breaker did not open', () => this.#saw(isBreaker), seconds);
    this.#killedAt = undefined;
    this.#events = null;

    let listed = '';
    await this.#runner(['--out=json', 'event.list', 'salt/reactor/breaker'], (line) => {
      listed += line;
    });
    const [notice] = JSON.parse(listed) as { id: string }[];
    for (const [question, id = ''] of [
      ['Why did the first restart run?', firstJob],
      ['Why did the last one not?', notice?.id],
    ]) {
      say(`\n${question}  salt-run event.trace ${id}\n`);
      await this.#runner(['event.trace', id], say);
    }
    say('');
  }

  async #kill(): Promise<number> {
    const { servicePort } = this.#site;
    const victim = await this.#until(`${SERVICE} did not answer`, () => servicePid(servicePort));
    say(`\nKilling ${SERVICE} (process ${victim}), which serves http://127.0.0.1:${servicePort}/\n`);
    this.#events = [];
    this.#killedAt = performance.now();
    process.kill(victim, 'SIGKILL');
    return victim;
  }

  async #runner(args: string[], onLine?: (line: string) => void): Promise<void> {
    const complaint = await this.programs.run('salt-run', args, onLine);
    if (complaint !== null) throw new BrineError(complaint);
  }

  async stay(): Promise<void> {
    const site = this.#site;
    this.#events = [];
    await this.#runner(['reactor.reset']);
    await this.#service('start');
    await this.#until('The beacon did not report', () => this.#saw(reportedState));
    this.#events = null;
    const { address, password } = await this.#startConsole();
    const config = `-c ${shellWord(files.configFolder(site))}`;
    say(`
The breaker is reset. Everything stays up until Ctrl-C, and events show here. Open the console:

  ${address}   user: ${files.USER}   password: ${password}

In another terminal, try:

  export PATH=${shellWord(this.programs.folder)}:"$PATH"
  salt ${config} '*' test.ping
  salt ${config} ${MINION} service.stop ${SERVICE}
  salt-key ${config} -L
  salt-run ${config} jobs.list_jobs
  salt-run ${config} reactor.status
  salt-run ${config} state.event pretty=true
  curl http://127.0.0.1:${site.servicePort}/
  cat ${shellWord(files.reactorFile(site))}
`);
    for (;;) {
      await sleep(500, undefined, { signal: this.#signal });
      this.programs.check();
    }
  }

  async #startConsole(): Promise<{ address: string; password: string }> {
    const [port] = await freePorts();
    const password = randomBytes(12).toString('hex');
    files.writeApiConfig(this.#site, port, password);
    this.programs.start('salt-api');
    await this.#until('salt-api did not start', () => isListening(port));
    return { address: `http://127.0.0.1:${port}/console/`, password };
  }

  async cleanUp(): Promise<void> {
    try {
      // The minion is stopped first, or it would restart the service.
      await this.programs.stop();
      if (fs.existsSync(files.initScript(this.#site))) await this.#service('stop');
    } finally {
      fs.rmSync(this.#site.root, { recursive: true, force: true, maxRetries: 5 });
    }
    say('Stopped everything, and removed the folder.');
  }

  #print(line: string): void {
    const event = parseEvent(line);
    // A minion asks again and again until its key is accepted, so only its first request is shown.
    if (event === null || (isPendingKey(event) && this.#saw(isPendingKey))) return;
    this.#events?.push(event);
    const words = event.tag === PROBE_TAG ? null : describe(event);
    const time = this.#killedAt === undefined ? '' : `+${Math.round(performance.now() - this.#killedAt)} ms`;
    if (words !== null) say(`${time.padStart(9)}  ${event.tag.padEnd(39)} ${words}`);
  }

  #saw(matches: (event: DemoEvent) => boolean | undefined): boolean {
    return this.#events?.some(matches) ?? false;
  }

  async #service(action: 'start' | 'stop'): Promise<void> {
    const { retcode, stderr } = await run([files.initScript(this.#site), action], { timeout: START_SECONDS });
    if (retcode !== 0) throw new BrineError(`Could not ${action} ${SERVICE}: ${stderr.trim()}`);
  }

  async #until<T>(failure: string, ask: () => Promise<Maybe<T>> | Maybe<T>, seconds = START_SECONDS): Promise<T> {
    const deadline = performance.now() + seconds * 1000;
    for (;;) {
      const answer = await ask();
      if (answer !== false && answer !== undefined) return answer;
      this.programs.check();
      if (performance.now() > deadline) throw new BrineError(`${failure} within ${seconds} s`);
      await sleep(10, undefined, { signal: this.#signal });
    }
  }
}

type Maybe<T> = T | false | undefined;
