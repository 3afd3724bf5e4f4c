import fs from 'node:fs';
import path from 'node:path';
import type { Event } from '../../src/bus/events/event.ts';
import { loadMinionConfig, type MinionConfig } from '../../src/config/minion.ts';
import { bind } from '../../src/data/schema/function.ts';
import { type Log, plainLog } from '../../src/data/log.ts';
import { Registry } from '../../src/data/schema/registry.ts';
import { type Data, type Dict, dict, type Fields, isDict, toValue, type Value } from '../../src/data/values/value.ts';
import { Roots } from '../../src/files/roots.ts';
import { loadGrains } from '../../src/grains/index.ts';
import type { Daemon, Facts, MinionContext } from '../../src/execution/context.ts';
import { Runtime } from '../../src/execution/runtime.ts';
import { modules } from '../../src/modules/index.ts';
import { states } from '../../src/states/index.ts';
import { type Files, scratch, writeFiles } from '../scratch.ts';

/** A value as plain objects and arrays, to compare with literals. */
export function plain(value: Value): unknown {
  if (isDict(value)) return Object.fromEntries(Array.from(value, ([key, item]) => [key, plain(item)]));
  return Array.isArray(value) ? Array.from(value, plain) : value;
}

/**
 * A minion's configuration and functions in a temporary folder, without a daemon. `@ROOT@` stands for that folder.
 * Unless the settings say otherwise, salt:// is its subfolder `salt`.
 */
export class LocalMinion {
  readonly root: string;
  readonly config: MinionConfig;
  readonly logged: string[] = [];
  readonly log: Log;
  readonly job = new AbortController();
  readonly sent: Event[] = [];
  readonly #runtime: Runtime;
  grains: Dict = dict();
  pillar: Dict = dict();
  direct = true;
  retcode = 0;

  constructor(settings = '', files: Files = {}, daemonOf?: (minion: LocalMinion) => Daemon) {
    this.root = scratch(files);
    const roots = /^file_roots:/m.test(settings) ? '' : 'file_roots: {base: [@ROOT@/salt]}\n';
    writeFiles(this.root, {
      minion: `id: web1\nroot_dir: @ROOT@\n${roots}${settings}`.replaceAll('@ROOT@', this.root),
    });
    const note = (message: string): void => void this.logged.push(message);
    this.log = plainLog({ error: note, warning: note });
    this.config = loadMinionConfig(this.root, note);
    this.#runtime = new Runtime({
      config: this.config,
      log: this.log,
      functions: new Registry(modules),
      states: new Registry(states),
      facts: factsOf(this),
      files: new Roots(this.config.file_roots),
      send: (event) => void this.sent.push(event),
      daemon: daemonOf?.(this) ?? ((name) => Promise.reject(new Error(`${name} needs a running minion`))),
    });
  }

  path(name: string): string {
    return path.join(this.root, name);
  }

  read(name: string): string {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  /** The answer as plain data. A function that fails rejects with its own error. */
  async call(name: string, args: Data[] = [], kwargs: Fields = {}): Promise<unknown> {
    this.retcode = 0;
    const context = this.context();
    const declaration = await context.functions.get(name);
    const params = bind(name, declaration, { args: args.map(toValue), kwargs: dict(kwargs) });
    return plain(toValue((await declaration.run(params, context)) ?? null));
  }

  /** The result of one state: its `result`, `comment`, `changes` and so on. */
  async state(fun: string, { name, ...args }: Fields, { test = false } = {}): Promise<Record<string, unknown>> {
    const answer = await this.call('state.single', [fun, name], { ...args, test });
    if (Array.isArray(answer)) throw new Error(answer.join('\n'));
    return Object.values(answer as object)[0];
  }

  /** The context of a new job, which follows `direct` and sets `retcode`. */
  context(): MinionContext {
    const observed = (context: MinionContext): MinionContext =>
      Object.assign(Object.create(context), {
        direct: this.direct,
        setRetcode: (code) => void (this.retcode = code),
        derive: (changes) => observed(context.derive(changes)),
      } satisfies Partial<MinionContext>);
    return observed(this.#runtime.context({ jid: '1', signal: this.job.signal, cause: null }));
  }
}

function factsOf(minion: LocalMinion): Facts {
  return {
    get grains() {
      return minion.grains;
    },
    pillar: async () => minion.pillar,
    fetchPillar: async (request) => new Map([...minion.pillar, ...(request?.override ?? [])]),
    async refreshPillar() {},
    async refreshGrains() {
      minion.grains = await loadGrains(minion.config);
    },
  };
}

/** An init script for a service that counts as running while `<name>.up` lies beside the script folder. */
export const INIT_SCRIPT = `#!/bin/sh
mark="$(dirname "$0")/../$(basename "$0")"
[ "$1" = status ] || echo "$1" >> "$mark.log"
case "$1" in
  start|restart) touch "$mark.up" ;;
  stop) rm -f "$mark.up" ;;
  status) [ -e "$mark.up" ] || exit 3 ;;
  force-reload) ;;
  *) echo "cannot $1" >&2; exit 2 ;;
esac
`;
