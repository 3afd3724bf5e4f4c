// The keys that master and minion both have.
import path from 'node:path';
import { hasWildcards } from '../../data/patterns/glob.ts';
import {
  anything,
  flag,
  listOf,
  mapping,
  oneOf,
  oneOrMany,
  optional,
  seconds,
  text,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
import { type Dict, isList } from '../../data/values/value.ts';
import { expandGlob } from '../expand-glob.ts';
import { extPillars } from './ext-pillar.ts';
import { HTTP_KEYS } from './http.ts';
import { LOG_KEYS, logFile } from './logging.ts';
import { REACTOR_KEYS } from './reactor.ts';
import { STATE_OUTPUT_KEYS } from './state-output.ts';
import { anyCase, localPath, mapOf, noneOrMany } from './value-types.ts';

const hashType = anyCase(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'));

const folderList = noneOrMany(localPath);

/** Globs are expanded once, when the configuration is read. */
const folders: Type<string[]> = {
  ...folderList,
  convert: (value) =>
    folderList.convert(value)?.flatMap((each) => (hasWildcards(each) ? expandGlob(each) : [path.resolve(each)])),
};

const roots = mapOf(folders, "a mapping from environments to lists of folders, such as 'base: [/srv/salt]'");

/** Salt also takes a list of such mappings, and joins them. */
const nodegroups: Type<Dict> = {
  expects: 'a mapping from names to targets',
  convert(value) {
    const parts = listOf(mapping).convert(isList(value) ? value : [value]);
    return parts && new Map(parts.flatMap((part) => [...part]));
  },
};

const namesByKind = mapOf(noneOrMany(text), "a mapping from kinds to lists of names, such as 'modules: [shop]'");

const KEYS = {
  ...REACTOR_KEYS,
  root_dir: withDefault(localPath, '/'),
  user: optional(text),
  ...LOG_KEYS,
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

/** The default folders differ between the roles. */
export function sharedKeys(role: 'master' | 'minion'): SharedKeys {
  return {
    ...KEYS,
    pki_dir: withDefault(localPath, `/etc/salt/pki/${role}`),
    cachedir: withDefault(localPath, `/var/cache/salt/${role}`),
    // Brine keeps its sockets in data_dir. This key has no effect, and is here for templates and modules that read
    // opts.
    sock_dir: withDefault(localPath, `/var/run/salt/${role}`),
    data_dir: withDefault(localPath, `/var/lib/brine/${role}`),
    log_file: withDefault(logFile, `/var/log/salt/${role}`),
  };
}
