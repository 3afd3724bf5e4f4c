// salt-ssh runs functions on hosts that have no minion. This half runs on the master: it installs Brine on the host if
// need be, starts it there, and serves it files and pillar. A host only ever gets the pillar of its own roster id.
import type { RpcHandlers } from '../bus/rpc/server.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import { anything, check, checkFields, mapping, number, optional, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { fileServerHandlers } from '../fileserver/handlers.ts';
import { createJid } from '../jobs/job.ts';
import type { Outcome } from '../jobs/outcome.ts';
import type { WiredHost } from '../master/host.ts';
import { PillarServer } from '../pillar/server.ts';
import { type Bundle, PLATFORM } from './bundle.ts';
import { readMessages, sendMessage } from './messages.ts';
import type { RosterHost } from './roster.ts';
import { runRemote, type SshOptions, startRemote } from './shell.ts';

/**
 * These settings of the master say how a state tree is read. They are sent along, since a host has no configuration.
 */
const TREE_SETTINGS =
  /^(renderer|jinja_\w+|allow_undefined|state_top\w*|state_auto_order|top_file_merging_strategy|env_order|default_top|saltenv|pillarenv\w*|failhard|test|hash_type|nodegroups)$/;
const RETURN = { value: anything, retcode: number, output: optional(text) };

function failure({ retcode, stderr }: { retcode: number; stderr: string }): Outcome {
  const advice = /Host key verification failed/.test(stderr)
    ? '\nCheck its key, and add it to known_hosts by logging in once with ssh.'
    : '';
  return { value: `${stderr.trim() || 'The connection ended without a return.'}${advice}`, retcode: retcode || 1 };
}

export class SshClient {
  readonly #master: WiredHost;
  readonly #bundle: Bundle;
  readonly #sshOptions: SshOptions;
  readonly #handlers: RpcHandlers<string>;

  constructor(master: WiredHost, bundle: Bundle, sshOptions: SshOptions) {
    const pillars = new PillarServer(master, master.modules, { setPillar: () => Promise.resolve() });
    this.#master = master;
    this.#bundle = bundle;
    this.#sshOptions = sshOptions;
    this.#handlers = {
      ...fileServerHandlers(master.config),
      pillar: (request, id) => pillars.answer(request, id),
      grains: () => true,
    };
  }

  /** Runs the function. If the host reports that it lacks Node or the bundle, each is installed at most once. */
  async run(host: RosterHost, fun: string, arg: Value[]): Promise<Outcome> {
    const shipped = new Set<string>();
    for (;;) {
      const outcome = await this.#attempt(host, fun, arg);
      if (typeof outcome !== 'string') return outcome;
      const what = outcome === 'bundle' ? 'bundle' : 'node';
      if (shipped.has(what) || (what === 'node' && outcome !== `node for ${PLATFORM}`))
        return failure({
          retcode: 1,
          stderr: `The host needs ${outcome}, and this is ${PLATFORM}. Install Node 20.19 or later there.`,
        });
      shipped.add(what);
      const [script, input] = this.#bundle.installer(host, what);
      const ended = await runRemote(host, script, this.#sshOptions, input);
      if (ended.retcode !== 0)
        return failure({ ...ended, stderr: `The ${what} could not be installed: ${ended.stderr}` });
    }
  }

  /** Gives the function's outcome, or the name of what the host lacks if the function could not start. */
  async #attempt(host: RosterHost, fun: string, arg: Value[]): Promise<Outcome | string> {
    const { config, log } = this.#master;
    const { child, ended } = startRemote(host, this.#bundle.startScript(host), this.#sshOptions);
    const own = dict({ id: host.id, grains: host.grains ?? undefined });
    const settings = new Map([
      ...[...config.raw].filter(([key]) => TREE_SETTINGS.test(str(key))),
      ...host.minion_opts,
      ...own,
    ]);
    let outcome: Outcome | string | undefined;
    let hasBegun = false;
    try {
      for await (const message of readMessages(child.stdout)) {
        if (message.has('topic')) {
          void this.#answer(message, host.id).then((reply) => sendMessage(child.stdin, reply));
        } else if (message.get('need') === 'job' && !hasBegun) {
          hasBegun = true;
          await sendMessage(child.stdin, { jid: createJid(), fun, arg, settings });
        } else if (hasBegun) {
          const { value, retcode, output } = checkFields(RETURN, message);
          outcome = { value, retcode, output: output ?? undefined };
        } else {
          outcome = check(text, message.get('need'), 'need');
        }
      }
    } catch (error) {
      child.kill();
      outcome = failure({ retcode: 1, stderr: `The host's answer cannot be read: ${messageOf(error)}` });
    }
    const end = await ended;
    if (outcome && end.stderr.trim()) log.warning(`${host.id}: ${end.stderr.trim()}`);
    return outcome ?? failure(end);
  }

  /** Answers a host's request. The host is identified by its roster id, never by anything that it sends. */
  async #answer(message: Dict, id: string): Promise<Parameters<typeof sendMessage>[1]> {
    const topic = str(message.get('topic') ?? null);
    const number = message.get('number');
    try {
      const handler = Object.hasOwn(this.#handlers, topic) ? this.#handlers[topic] : undefined;
      if (!handler) throw new BrineError(`salt-ssh does not have '${topic}', which needs a minion on the bus.`);
      return { number, answer: await handler(check(mapping, message.get('question'), 'question'), id) };
    } catch (error) {
      return { number, error: messageOf(error) };
    }
  }
}
