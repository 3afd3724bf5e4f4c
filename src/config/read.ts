// Reads a main configuration file and all that it includes, with Salt's precedence.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { decodeText } from '../data/decode.ts';
import { BrineError, codeOf, messageOf, SourceError } from '../data/errors/errors.ts';
import { check, oneOrMany, text } from '../data/schema/types.ts';
import { equals } from '../data/values/compare.ts';
import { type Dict, isDict, isList, isTruthy, typeName, type Value } from '../data/values/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { expandGlob } from './expand-glob.ts';

export type Warn = (message: string) => void;

export interface ConfigFile {
  readonly path: string;
  readonly text: string;
  readonly settings: Dict;
}

export interface ConfigFiles {
  readonly settings: Dict;
  /** A later file outranks an earlier one. */
  readonly files: readonly ConfigFile[];
}

/**
 * Included files merge with each other at every depth, lists too. What they set then replaces the whole value in the
 * file that includes them. `include` outranks `default_include`.
 */
export function readConfigFiles(mainPath: string, warn: Warn): ConfigFiles {
  const files: ConfigFile[] = [];

  /**
   * Gives the merged settings of the files that `from` names under `key`. `parents` are the files that led to `from`.
   */
  function included(key: string, fallback: string[], parents: readonly string[], from: ConfigFile): Dict {
    let merged: Dict = new Map();
    for (const pattern of includePatterns(from, key, fallback)) {
      const fromHome = pattern.replace(/^~(?=\/)/, () => os.homedir());
      const found = blaming(from, key, () => expandGlob(fromHome, path.dirname(from.path)));
      if (found.length === 0 && key === 'include') warn(`${from.path}: the include '${pattern}' matches no file`);
      for (const each of found) {
        const real = fs.realpathSync(each);
        if (parents.includes(real)) throw faultAt(from, key, `including ${each} makes a loop`);
        const file = readFile(each);
        files.push(file);
        const nested = included('include', [], [...parents, real], file);
        merged = merge(merged, new Map([...file.settings, ...nested]));
      }
    }
    return merged;
  }

  const main = readFile(mainPath);
  files.push(main);
  const byDefault = included('default_include', [`${path.basename(mainPath)}.d/*.conf`], [mainPath], main);
  const byName = included('include', [], [mainPath], main);
  return { settings: new Map([...main.settings, ...byDefault, ...byName]), files };
}

/** A key that is set to None, False or nothing includes no file, and not the `fallback` either. */
function includePatterns(file: ConfigFile, key: string, fallback: string[]): string[] {
  const given = file.settings.get(key);
  if (given === undefined) return fallback;
  return isTruthy(given) ? blaming(file, key, () => check(oneOrMany(text), given, key)) : [];
}

/** A missing file counts as an empty one, so a daemon starts with its defaults. */
function readFile(file: string): ConfigFile {
  let bytes = Buffer.alloc(0);
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw new BrineError(`Cannot read the configuration ${file}: ${messageOf(error)}`);
  }
  const content = decodeText(bytes, file);
  const settings = loadYaml(content, file) ?? new Map<Value, Value>();
  if (!isDict(settings))
    throw new SourceError(`a configuration must be 'key: value' lines, and this is a ${typeName(settings)}`, file);
  return { path: file, text: content, settings };
}

function merge(earlier: Dict, later: Dict): Dict {
  const merged = new Map(earlier);
  for (const [key, value] of later) {
    const old = merged.get(key);
    if (isDict(old) && isDict(value)) merged.set(key, merge(old, value));
    else if (isList(old) && isList(value))
      merged.set(key, [...old, ...value.filter((item) => !old.some((other) => equals(item, other)))]);
    else merged.set(key, value);
  }
  return merged;
}

/** Makes an error that names the file, and the line on which it sets `key`. */
export function faultAt(file: ConfigFile, key: string, reason: string): SourceError {
  const index = file.text.split('\n').findIndex((line) => line.split(':', 1)[0]?.trimEnd() === key);
  return new SourceError(reason, file.path, index < 0 ? undefined : index + 1);
}

/** Runs `step`, and blames a failure on `key` in `file`. */
export function blaming<T>(file: ConfigFile, key: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw faultAt(file, key, messageOf(error));
  }
}
