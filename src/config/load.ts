// Checks what the files set against a table of keys.
import path from 'node:path';
import { messageOf } from '../data/errors/errors.ts';
import { str } from '../data/values/repr.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import { check, type Checked, refused, type Shape, type Type } from '../data/schema/types.ts';
import { type Data, deepCopy, type Dict, dict, type Fields, isTruthy, toValue } from '../data/values/value.ts';
import { NEEDLESS, NOT_APPLIED, UNSUPPORTED } from './foreign-keys.ts';
import { meansUnset, NEWER_KEYS, STRICT_ON_MINION } from './newer-keys.ts';
import { at, type ConfigFiles, faultAt, readConfigFiles, type Warn } from './read.ts';
import type { SharedKeys } from './shared-keys.ts';

export type Config<S extends Shape> = Checked<S> & {
  config_dir: string;
  /** Every key, with the defaults and users' own keys: what templates see as `opts`. */
  raw: Dict;
};

const UNDER_ROOT_DIR = ['pki_dir', 'cachedir', 'sock_dir', 'data_dir', 'log_file'] as const;

/** `unsupported` adds to the options that are refused in both roles. A key in `keys` is never refused. */
export function loadConfig<S extends Shape & SharedKeys>(
  role: 'master' | 'minion',
  dir: string,
  keys: S,
  unsupported: Fields,
  warn: Warn,
  overrides: Dict = new Map(),
): Config<S> {
  const configDir = path.resolve(dir);
  const read = readConfigFiles(path.join(configDir, role), warn);
  for (const [key, value] of overrides) read.settings.set(key, value);
  const lacking = Object.entries({ ...UNSUPPORTED, ...unsupported }).filter(([key]) => !Object.hasOwn(keys, key));
  for (const [key, harmless] of lacking) {
    // Salt takes None, False, '' and empty collections alike for "off".
    if (isTruthy(read.settings.get(key)) || isTruthy(toValue(harmless))) checkKey(read, key, refused(harmless));
  }
  warnOfUnknown(
    read,
    Object.keys(keys),
    lacking.map(([key]) => key),
    warn,
  );

  const checked: Record<string, unknown> = {};
  const raw = deepCopy(dict({ ...Object.fromEntries(lacking), conf_file: path.join(configDir, role), __role: role }));
  for (const [key, type] of Object.entries(keys)) {
    checked[key] = NEWER_KEYS.has(key) ? checkNewerKey(role, read, key, type, warn) : checkKey(read, key, type);
    raw.set(key, toValue(checked[key] as Data));
  }
  for (const [key, value] of read.settings) if (!Object.hasOwn(keys, str(key))) raw.set(key, value);
  // Templates expect the reactor's map in the form in which it is written.
  if (read.settings.has('reactor')) raw.set('reactor', read.settings.get('reactor') ?? []);
  raw.set('ext_pillar', read.settings.get('ext_pillar') ?? []);
  raw.set('config_dir', configDir);

  const config = { ...checked, config_dir: configDir, raw } as Config<SharedKeys>;
  settle(config, 'root_dir', path.resolve(config.root_dir));
  for (const key of UNDER_ROOT_DIR) settle(config, key, underRoot(config.root_dir, config[key]));
  return config as Config<S>;
}

/**
 * Gives a copy of `config` in which `keys` are as the files have them now, whatever is wrong with other keys. One that
 * cannot be used keeps its value, and is among the faults. Throws if the files cannot be read or parsed.
 */
export function rereadKeys<S extends Shape>(
  role: 'master' | 'minion',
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
export function settle<C extends { raw: Dict }, K extends keyof C & string>(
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

function checkKey<T>({ settings, files }: ConfigFiles, key: string, type: Type<T>): T {
  const run = (): T => check(type, settings.get(key), key);
  const culprit = files.findLast((file) => {
    const own = file.settings.get(key) ?? null;
    return own !== null && type.convert(own) === undefined;
  });
  return culprit ? at(culprit, key, run) : run();
}

function checkNewerKey<T>(role: 'master' | 'minion', read: ConfigFiles, key: string, type: Type<T>, warn: Warn): T {
  const byDefault = check(type, undefined, key);
  if (meansUnset(read.settings.get(key) ?? null, type)) return byDefault;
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
