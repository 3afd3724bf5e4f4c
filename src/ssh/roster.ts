// Reads the roster, which lists salt-ssh's hosts and says how to reach each.
import fs from 'node:fs';
import { port } from '../config/keys/value-types.ts';
import { ArgumentError, BrineError, messageOf, SourceError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import {
  check,
  type Checked,
  checkFields,
  flag,
  listOf,
  mapping,
  optional,
  refine,
  refused,
  seconds,
  supportedNames,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { masterRenderContext } from '../execution/render-context.ts';
import { readTemplate, renderData } from '../render/index.ts';
import { compileTarget } from '../target/index.ts';

/** A leading dash is refused, because ssh would read the name as an option. */
const word = refine(text, 'a name without spaces or a leading dash', (value) => /^[^\s-]\S*$/.test(value));

const HOST = {
  host: word,
  user: withDefault(word, 'root'),
  port: optional(port),
  priv: optional(text),
  passwd: optional(text),
  priv_passwd: optional(text),
  sudo: flag(false),
  sudo_user: optional(word),
  timeout: withDefault(seconds, 60),
  thin_dir: optional(text),
  set_path: optional(text),
  ssh_options: withDefault(listOf(text), []),
  minion_opts: withDefault(mapping, new Map()),
  grains: optional(mapping),
  tty: refused(false),
  cmd_umask: refused(),
  ssh_pre_flight: refused(),
  ssh_pre_flight_args: refused(),
  remote_port_forwards: refused(),
  winrm: refused(false),
};

export type RosterHost = Checked<typeof HOST> & { readonly id: string };

function hostOf(id: string, given: Value, defaults: Dict): RosterHost {
  const own = typeof given === 'string' ? dict({ host: given }) : check(withDefault(mapping, dict()), given, id);
  const stray = Array.from(own.keys(), str).find((key) => !Object.hasOwn(HOST, key));
  if (stray !== undefined)
    throw new ArgumentError(`'${stray}' is not a key of a roster.${didYouMean(stray, supportedNames(HOST))}`);
  return { ...checkFields(HOST, new Map([['host', id], ...defaults, ...own])), id };
}

/** Gives the hosts that the target matches. `defaults` fills in what an entry leaves out. */
export async function chooseHosts(
  master: MasterHost,
  file: string,
  tgt: Value,
  tgt_type: string,
  defaults: Dict,
): Promise<RosterHost[]> {
  if (!fs.existsSync(file)) throw new BrineError(`There is no roster ${file}.`);
  const renderContext = await masterRenderContext(master, {
    jid: '0',
    user: 'salt-ssh',
    signal: master.signal,
    cause: null,
  });
  const roster = mapping.convert(
    await renderData(renderContext, { name: file, file, source: readTemplate(file, file), saltenv: 'base' }),
  );
  if (!roster) throw new SourceError('it must be a mapping from ids to hosts', file);
  const target = compileTarget(tgt, tgt_type, { nodegroups: master.config.nodegroups });
  if (target.needs.grains || target.needs.pillar) throw new BrineError('salt-ssh can target by id only.');
  return Array.from(roster, ([id, given]) => [str(id), given] as const)
    .filter(([id]) => target.matches({ id, grains: dict(), pillar: dict() }))
    .map(([id, given]) => {
      try {
        return hostOf(id, given, defaults);
      } catch (error) {
        throw new SourceError(`under '${id}': ${messageOf(error)}`, file);
      }
    });
}
