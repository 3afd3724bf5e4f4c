// What is known of the synced plug-ins without loading them. It is a cache: one of another format counts as none.
import fs from 'node:fs';
import {
  anything,
  flag,
  listOf,
  oneOf,
  optional,
  record,
  text,
  type TypeOf,
  withDefault,
} from '../data/schema/types.ts';
import { mapping } from '../data/schema/types.ts';
import { type Fields, toValue } from '../data/values/value.ts';
import { fromWire, toWire } from '../data/json/wire.ts';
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
  /** Below the folder of the copies. */
  file: text,
  name: text,
  /** Why it is not loaded. */
  problem: optional(text),
  /** For Python, each function's signature. */
  functions: withDefault(mapping, new Map()),
});
const MANIFEST = record({ format: oneOf('1'), folder: text, hashes: mapping, entries: listOf(ENTRY) });

export type ManifestEntry = TypeOf<typeof ENTRY>;
export type Manifest = TypeOf<typeof MANIFEST>;

export function readManifest(file: string): Manifest | undefined {
  try {
    return MANIFEST.convert(fromWire(fs.readFileSync(file, 'utf8')));
  } catch {
    return undefined; // Nothing has been synced, or the next sync replaces it.
  }
}

export const writeManifest = (file: string, manifest: Manifest): Promise<void> =>
  writeAtomic(file, toWire(toValue(manifest satisfies Fields)), { mode: 0o600 });
