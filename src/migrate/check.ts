// `brine migrate --check` lists what a Salt configuration and its trees use that Brine lacks. It only reads: it changes
// no file, and runs none of the trees' templates or Python.
import fs from 'node:fs';
import path from 'node:path';
import { expandGlob } from '../config/expand-glob.ts';
import { NEEDLESS, UNSUPPORTED, UNSUPPORTED_ON_MASTER, UNSUPPORTED_ON_MINION } from '../config/keys/unsupported.ts';
import { MASTER_KEYS } from '../config/master.ts';
import { MINION_KEYS } from '../config/minion.ts';
import { type ConfigFile, faultAt, readConfigFiles } from '../config/read.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import { check, refused, type Shape } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, type Fields, isDict, isTruthy, toValue, type Value } from '../data/values/value.ts';
import { Coverage } from './coverage.ts';
import { TreeCheck } from './tree.ts';

export interface Sources {
  readonly configDir: string;
  /** These folders replace the configuration's `file_roots` and `pillar_roots`. */
  readonly fileRoot?: string[];
  readonly pillarRoot?: string[];
}

const ROLES = {
  master: { keys: MASTER_KEYS, lacking: { ...UNSUPPORTED, ...UNSUPPORTED_ON_MASTER } },
  minion: { keys: MINION_KEYS, lacking: { ...UNSUPPORTED, ...UNSUPPORTED_ON_MINION } },
};

/** Says why Brine cannot honour a setting, or gives `undefined` if it can. */
function gapOf(key: string, value: Value, { keys, lacking }: { keys: Shape; lacking: Fields }): string | undefined {
  const type = Object.hasOwn(keys, key) ? keys[key] : undefined;
  const kinds = key === 'external_auth' && isDict(value) ? Array.from(value.keys(), str) : [];
  const unsupported = kinds.filter((kind) => kind !== 'file' && kind !== 'sharedsecret');
  if (unsupported.length > 0) return `salt-api has no external_auth by ${unsupported.join(' or ')}`;
  try {
    if (type) {
      check(type, value, key);
    } else if (Object.hasOwn(lacking, key)) {
      if (isTruthy(value) || isTruthy(toValue(lacking[key]))) check(refused(lacking[key]), value, key);
    } else if (!NEEDLESS.test(key)) {
      return `'${key}' is not a setting of Brine's, so only templates and config.get see it`;
    }
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export async function checkMigration({ configDir, fileRoot, pillarRoot }: Sources): Promise<Coverage> {
  const coverage = new Coverage();
  const settings: Dict = new Map();
  const minionFiles: ConfigFile[] = [];
  for (const role of ['minion', 'master'] as const) {
    const read = readConfigFiles(path.resolve(configDir, role), () => undefined);
    for (const file of read.files) {
      for (const [key, value] of file.settings) {
        const name = str(key);
        const { line } = faultAt(file, name, '');
        coverage.note('settings', { file: file.path, line }, name, gapOf(name, value, ROLES[role]));
      }
    }
    for (const [key, value] of read.settings) settings.set(key, value);
    if (role === 'minion') minionFiles.push(...read.files);
  }
  function rootsOf(key: 'file_roots' | 'pillar_roots', given: string[] | undefined): string[] {
    const absent = given?.find((folder) => !fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory());
    if (absent !== undefined) throw new BrineError(`There is no folder ${absent}.`);
    const configured = MASTER_KEYS[key].convert(settings.get(key) ?? null) ?? check(MASTER_KEYS[key], undefined, key);
    return given ?? [...new Set([...configured.values()].flat())].filter((folder) => fs.existsSync(folder));
  }
  const rules = MASTER_KEYS.reactor.convert(settings.get('reactor') ?? null) ?? [];
  const reactorFiles = rules.flatMap(({ files }) =>
    files.filter((file) => path.isAbsolute(file)).flatMap((file) => expandGlob(file)),
  );
  const tree = new TreeCheck(coverage, settings);
  await tree.run(rootsOf('file_roots', fileRoot), rootsOf('pillar_roots', pillarRoot), reactorFiles);
  for (const { path: file, text } of minionFiles)
    tree.beacons(file, { text, lines: text.split('\n').map((_, index) => index + 1) });
  if ([...coverage.uses.values()].every((count) => count === 0))
    throw new BrineError(`There is no configuration in ${configDir}, and no tree. Pass -c or --file-root.`);
  return coverage;
}
