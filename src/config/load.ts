// Turns what the configuration files set into a checked configuration, by a table of keys and their types.
// Code may rely on each key's type from then on. A fault names the file and the line that set the key.
import path from 'node:path';
import { messageOf } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import { check, type Checked, refused, type Shape, type Type } from '../data/schema/types.ts';
import { isUrl } from '../data/syslog-address.ts';
import { str } from '../data/values/repr.ts';
import { type Data, deepCopy, type Dict, dict, type Fields, isTruthy, toValue } from '../data/values/value.ts';
import { meansUnset, NEWER_KEYS, STRICT_ON_MINION } from './keys/newer.ts';
import type { SharedKeys } from './keys/shared.ts';
import { NEEDLESS, NOT_APPLIED, UNSUPPORTED } from './keys/unsupported.ts';
import { blaming, type ConfigFiles, faultAt, readConfigFiles, type Warn } from './read.ts';

export type Config<S extends Shape> = Checked<S> & {
  config_dir: string;
  /** Templates see this as `opts`. It holds every key, with the defaults and users' own keys. */
  raw: Dict;
};

const UNDER_ROOT_DIR = ['pki_dir', 'cachedir', 'sock_dir', 'data_dir'] as const;

type Role = 'master' | 'minion';

/**
 * Reads the file `role` in `dir`, and all that it includes. `unsupported` adds to the options that are refused in both
 * roles, though a key in `keys` is never refused. `overrides` outrank the files.
 */
export function loadConfig<S extends Shape & SharedKeys>(
  role: Role,
  dir: string,
  keys: S,
  unsupported: Fields,
  warn: Warn,
  overrides: Dict = new Map(),
): Config<S> {
  const configDir = path.resolve(dir);
  const read = readConfigFiles(path.join(configDir, role), warn);
  for (const [key, value] of overrides) read.settings.set(key, value);
  const refusedKeys = Object.entries({ ...UNSUPPORTED, ...unsupported }).filter(([key]) => !Object.hasOwn(keys, key));
  for (const [key, harmless] of refusedKeys) {
    // Salt takes None, False, '' and empty collections alike for "off".
    if (isTruthy(read.settings.get(key)) || isTruthy(toValue(harmless))) checkKey(read, key, refused(harmless));
  }
  warnOfUnknown(
    read,
    Object.keys(keys),
    refusedKeys.map(([key]) => key),
    warn,
  );

  const checked: Record<string, unknown> = {};
  for (const [key, type] of Object.entries(keys))
    checked[key] = NEWER_KEYS.has(key) ? checkNewerKey(role, read, key, type, warn) : checkKey(read, key, type);

  const builtIn = dict({ ...Object.fromEntries(refusedKeys), conf_file: path.join(configDir, role), __role: role });
  const raw = optsOf(builtIn, checked, read.settings);
  raw.set('config_dir', configDir);
  const config = { ...checked, config_dir: configDir, raw } as Config<SharedKeys>;
  placeUnderRoot(config);
  return config as Config<S>;
}

/** Gives what templates see as `opts`: the checked keys, and the others as they are written. */
function optsOf(builtIn: Dict, checked: Record<string, unknown>, settings: Dict): Dict {
  const opts = deepCopy(builtIn);
  for (const [key, value] of Object.entries(checked)) opts.set(key, toValue(value as Data));
  for (const [key, value] of settings) if (!Object.hasOwn(checked, str(key))) opts.set(key, value);
  // Templates expect these two in the form in which they are written.
  if (settings.has('reactor')) opts.set('reactor', settings.get('reactor') ?? []);
  opts.set('ext_pillar', settings.get('ext_pillar') ?? []);
  return opts;
}

function placeUnderRoot(config: Config<SharedKeys>): void {
  setValue(config, 'root_dir', path.resolve(config.root_dir));
  for (const key of UNDER_ROOT_DIR) setValue(config, key, underRoot(config.root_dir, config[key]));
  if (!isUrl(config.log_file)) setValue(config, 'log_file', underRoot(config.root_dir, config.log_file));
}

/**
 * Gives a copy of `config` in which `keys` are as the files have them now, whatever is wrong with other keys. One that
 * cannot be used keeps its value, and is among the faults. Throws if the files cannot be read or parsed.
 */
export function rereadKeys<S extends Shape>(
  role: Role,
  config: Config<S>,
  keys: Shape,
): { config: Config<S>; faults: Map<string, string> } {
  const read = readConfigFiles(path.join(config.config_dir, role), () => undefined);
  const fresh: Record<string, unknown> = {};
  const faults = new Map<string, string>();
  for (const [key, type] of Object.entries(keys)) {
    try {
      fresh[key] = checkKey(read, key, type);
    } catch (error) {
      faults.set(key, messageOf(error));
    }
  }
  return { config: { ...config, ...fresh }, faults };
}

/** Sets a value that follows from others, for the code and for templates alike. */
export function setValue<C extends { raw: Dict }, K extends keyof C & string>(
  config: C,
  key: K,
  value: C[K] & Data,
): void {
  config[key] = value;
  config.raw.set(key, toValue(value));
}

/** Salt puts even an absolute path under `root_dir`, unless it is there already. */
function underRoot(root: string, given: string): string {
  return given === root || given.startsWith(`${root}/`) ? given : path.join(root, given);
}

/** A failure names the last file whose own value for the key is wrong. */
function checkKey<T>({ settings, files }: ConfigFiles, key: string, type: Type<T>): T {
  const run = (): T => check(type, settings.get(key), key);
  const culprit = files.findLast((file) => {
    const own = file.settings.get(key) ?? null;
    return own !== null && type.convert(own) === undefined;
  });
  return culprit ? blaming(culprit, key, run) : run();
}

/** As `checkKey`, but a wrong value gives a warning and the default. keys/newer.ts says why. */
function checkNewerKey<T>(role: Role, read: ConfigFiles, key: string, type: Type<T>, warn: Warn): T {
  const byDefault = check(type, undefined, key);
  if (meansUnset(read.settings.get(key) ?? null, type, byDefault)) return byDefault;
  try {
    return checkKey(read, key, type);
  } catch (error) {
    if (role === 'minion' && STRICT_ON_MINION.has(key)) throw error;
    warn(`${messageOf(error)}. The setting is NOT applied, and its default holds.`);
    return byDefault;
  }
}

function warnOfUnknown({ settings, files }: ConfigFiles, known: string[], refusedKeys: string[], warn: Warn): void {
  for (const key of settings.keys()) {
    const name = str(key);
    const file = files.findLast((each) => each.settings.has(key));
    if (!file || known.includes(name) || refusedKeys.includes(name) || NEEDLESS.test(name)) continue;
    if (Object.hasOwn(NOT_APPLIED, name)) {
      if (isTruthy(settings.get(key)) !== isTruthy(toValue(NOT_APPLIED[name] ?? null)))
        warn(faultAt(file, name, `Brine does not implement '${name}', so what it turns off stays ON.`).message);
      continue;
    }
    const reason = `'${name}' is not a setting of Brine's, so only templates and config.get see it.`;
    warn(faultAt(file, name, reason + didYouMean(name, known)).message);
  }
}
