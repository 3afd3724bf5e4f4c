import fs from 'node:fs';
import path from 'node:path';
import { loadMinionConfig, type MinionConfig } from '../../src/config/minion.ts';
import { bind } from '../../src/data/function.ts';
import type { Log } from '../../src/data/log.ts';
import { Registry } from '../../src/data/registry.ts';
import { type Data, type Dict, dict, type Fields, isDict, toValue, type Value } from '../../src/data/value.ts';
import type { MinionContext } from '../../src/jobs/context.ts';
import { modules } from '../../src/modules/index.ts';
import { type Files, scratch, writeFiles } from '../scratch.ts';

/** A value as plain objects and arrays, to compare with literals. */
export function plain(value: Value): unknown {
  if (isDict(value)) return Object.fromEntries(Array.from(value, ([key, item]) => [key, plain(item)]));
  return Array.isArray(value) ? Array.from(value, plain) : value;
}

/** A minion's configuration and functions in a temporary folder, without a daemon. `@ROOT@` stands for that folder. */
export class LocalMinion {
  readonly root: string;
  readonly config: MinionConfig;
  readonly logged: string[] = [];
  readonly log: Log;
  readonly job = new AbortController();
  grains: Dict = dict();
  direct = true;
  retcode = 0;

  constructor(settings = '', files: Files = {}) {
    this.root = scratch(files);
    writeFiles(this.root, { minion: `id: web1\nroot_dir: @ROOT@\n${settings}`.replaceAll('@ROOT@', this.root) });
    const note = (message: string): void => void this.logged.push(message);
    this.log = { error: note, warning: note, info() {}, debug() {} };
    this.config = loadMinionConfig(this.root, note);
  }

  path(name: string): string {
    return path.join(this.root, name);
  }

  read(name: string): string {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  async call(name: string, args: Data[] = [], kwargs: Fields = {}): Promise<unknown> {
    this.retcode = 0;
    return plain(await this.#invoke(name, args.map(toValue), dict(kwargs)));
  }

  async #invoke(name: string, args: readonly Value[] = [], kwargs: Dict = dict()): Promise<Value> {
    const functions = new Registry(modules);
    const context: Partial<MinionContext> = {
      config: this.config,
      log: this.log,
      signal: this.job.signal,
      jid: '1',
      grains: this.grains,
      direct: this.direct,
      functions,
      call: (...inner) => this.#invoke(...inner),
      setRetcode: (code) => void (this.retcode = code),
    };
    const declaration = await functions.get(name);
    return toValue(
      (await declaration.run(bind(name, declaration, { args, kwargs }), context as MinionContext)) ?? null,
    );
  }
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
