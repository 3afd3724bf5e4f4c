// The keys that master and minion both have.
import path from 'node:path';
import { hasWildcards } from '../data/patterns/glob.ts';
import { LOG_LEVELS } from '../data/log-level.ts';
import { str } from '../data/values/repr.ts';
import {
  anything,
  flag,
  integer,
  listOf,
  mapping,
  oneOf,
  oneOrMany,
  optional,
  refine,
  seconds,
  text,
  type Type,
  withDefault,
} from '../data/schema/types.ts';
import { type Dict, isList } from '../data/values/value.ts';
import { expandGlob } from './expand-glob.ts';
import { REACTOR_KEYS } from './reactor.ts';
import { extPillars } from './ext-pillar.ts';
import { HTTP_KEYS } from './http-keys.ts';
import { STATE_OUTPUT_KEYS } from './state-output.ts';

export const port = refine(integer, 'a port number, 1 to 65535', (value) => value >= 1 && value <= 65535);

const localPath = refine(text, 'a path on this machine', (value) => value !== '' && !/^\w+:\/\/|\0/.test(value));

function anyCase<T>(type: Type<T>): Type<T> {
  return { ...type, convert: (value) => type.convert(typeof value === 'string' ? value.toLowerCase() : value) };
}

const logLevel = anyCase(oneOf(...LOG_LEVELS));
const hashType = anyCase(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'));

const roots: Type<Map<string, string[]>> = {
  expects: "a mapping from environments to lists of folders, such as 'base: [/srv/salt]'",
  convert(value) {
    const given = mapping.convert(value);
    if (!given) return undefined;
    const environments = new Map<string, string[]>();
    for (const [saltenv, listed] of given) {
      const folders = oneOrMany(localPath).convert(listed ?? []);
      if (!folders) return undefined;
      const expanded = folders.flatMap((each) => (hasWildcards(each) ? expandGlob(each) : [path.resolve(each)]));
      environments.set(str(saltenv), expanded);
    }
    return environments;
  },
};

const nodegroups: Type<Dict> = {
  expects: 'a mapping from names to targets',
  convert(value) {
    const parts = listOf(mapping).convert(isList(value) ? value : [value]);
    return parts && new Map(parts.flatMap((part) => [...part]));
  },
};

const namesByKind: Type<Map<string, string[]>> = {
  expects: "a mapping from kinds to lists of names, such as 'modules: [shop]'",
  convert(value) {
    const given = mapping.convert(value);
    if (!given) return undefined;
    const lists = new Map<string, string[]>();
    for (const [kind, listed] of given) {
      const names = oneOrMany(text).convert(listed ?? []);
      if (!names) return undefined;
      lists.set(str(kind), names);
    }
    return lists;
  },
};

const KEYS = {
  ...REACTOR_KEYS,
  root_dir: withDefault(localPath, '/'),
  user: optional(text),
  log_level: withDefault(logLevel, 'warning'),
  log_level_logfile: optional(logLevel),
  file_roots: withDefault(roots, new Map([['base', ['/srv/salt', '/srv/spm/salt']]])),
  file_ignore_regex: withDefault(oneOrMany(text), []),
  file_ignore_glob: withDefault(oneOrMany(text), []),
  fileserver_followsymlinks: flag(true),
  fileserver_ignoresymlinks: flag(false),
  pillar_roots: withDefault(roots, new Map([['base', ['/srv/pillar', '/srv/spm/pillar']]])),
  nodegroups: withDefault(nodegroups, new Map()),
  color: flag(true),
  output: optional(text),
  ...STATE_OUTPUT_KEYS,
  ...HTTP_KEYS,
  hash_type: withDefault(hashType, 'sha256'),
  saltenv: optional(text),
  allow_undefined: flag(false),
  state_top: withDefault(text, 'top.sls'),
  state_top_saltenv: optional(text),
  top_file_merging_strategy: withDefault(oneOf('merge', 'merge_all', 'same'), 'merge'),
  env_order: withDefault(listOf(text), []),
  default_top: withDefault(text, 'base'),
  state_auto_order: flag(true),
  state_events: flag(false),
  failhard: flag(false),
  test: flag(false),
  pillarenv: optional(text),
  pillarenv_from_saltenv: flag(false),
  pillar_source_merging_strategy: withDefault(oneOf('smart', 'recurse', 'overwrite', 'none'), 'smart'),
  pillar_merge_lists: flag(false),
  pillar_includes_override_sls: flag(false),
  pillar_raise_on_missing: flag(false),
  pillar_safe_render_error: flag(true),
  ext_pillar: withDefault(extPillars, []),
  ext_pillar_first: flag(false),
  renderer: withDefault(text, 'jinja|yaml'),
  jinja_env: withDefault(mapping, new Map()),
  jinja_sls_env: withDefault(mapping, new Map()),
  jinja_trim_blocks: flag(false),
  jinja_lstrip_blocks: flag(false),
  gpg_keydir: optional(localPath),
  gpg_decrypt_must_succeed: flag(true),
  schedule: withDefault(mapping, new Map()),
  cmd_blacklist_glob: withDefault(oneOrMany(text), []),
  cmd_whitelist_glob: withDefault(oneOrMany(text), []),
  disable_modules: withDefault(oneOrMany(text), []),
  whitelist_modules: withDefault(oneOrMany(text), []),
  disable_states: withDefault(oneOrMany(text), []),
  extmod_whitelist: withDefault(namesByKind, new Map()),
  extmod_blacklist: withDefault(namesByKind, new Map()),
  python_executable: withDefault(text, 'python3'),
  python_timeout: withDefault(seconds, 3600),
  bus_sync: withDefault(oneOf('always', 'periodic'), 'periodic'),
  include: optional(anything),
  default_include: optional(anything),
};

export type SharedKeys = typeof KEYS &
  Record<'pki_dir' | 'cachedir' | 'sock_dir' | 'data_dir' | 'log_file', Type<string>>;

export function sharedKeys(role: 'master' | 'minion'): SharedKeys {
  return {
    ...KEYS,
    pki_dir: withDefault(localPath, `/etc/salt/pki/${role}`),
    cachedir: withDefault(localPath, `/var/cache/salt/${role}`),
    // Brine keeps its sockets in data_dir. This key has no effect, and is here for templates and modules that read opts.
    sock_dir: withDefault(localPath, `/var/run/salt/${role}`),
    data_dir: withDefault(localPath, `/var/lib/brine/${role}`),
    log_file: withDefault(localPath, `/var/log/salt/${role}`),
  };
}
