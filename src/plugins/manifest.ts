// The manifest records what is known of the synced plug-ins, so that they need not be loaded to be listed. It is only a
// cache, so a manifest in another format is treated as absent.
import fs from 'node:fs';
import { fromWire, toWire } from '../data/json/wire.ts';
import {
  anything,
  flag,
  listOf,
  mapping,
  oneOf,
  optional,
  record,
  text,
  type TypeOf,
  withDefault,
} from '../data/schema/types.ts';
import { type Fields, toValue } from '../data/values/value.ts';
import { PLUGIN_KINDS } from '../execution/plugin-kinds.ts';
import { writeAtomic } from '../system/fs/atomic.ts';

export const PYTHON_SIGNATURE = record({
  doc: text,
  params: listOf(
    record({ name: text, byName: flag(false), required: flag(false), plain: flag(false), fallback: anything }),
  ),
  rest: optional(text),
  keywords: optional(text),
});

const ENTRY = record({
  kind: oneOf(...PLUGIN_KINDS),
  /** The file's path, relative to the folder of its set. */
  file: text,
  name: text,
  /** The reason why the plug-in is not loaded, if it is not. */
  problem: optional(text),
  /** The signature of each function, if the plug-in is in Python. */
  functions: withDefault(mapping, new Map()),
});
const MANIFEST = record({ format: oneOf('1'), folder: text, hashes: mapping, entries: listOf(ENTRY) });

export type ManifestEntry = TypeOf<typeof ENTRY>;
export type Manifest = TypeOf<typeof MANIFEST>;

export function readManifest(file: string): Manifest | undefined {
  try {
    return MANIFEST.convert(fromWire(fs.readFileSync(file, 'utf8')));
  } catch {
    return undefined; // Either nothing has been synced, or the file is damaged and the next sync replaces it.
  }
}

export const writeManifest = (file: string, manifest: Manifest): Promise<void> =>
  writeAtomic(file, toWire(toValue(manifest satisfies Fields)), { mode: 0o600 });
