// Copies a state tree's plug-ins into the cache. Each set of files has its own folder, named by a hash of its content,
// so a sync takes effect completely or not at all.
import fs from 'node:fs';
import path from 'node:path';
import type { MinionConfig } from '../config/minion.ts';
import { str } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';
import type { PluginKind } from '../execution/plugin-kinds.ts';
import { confine } from '../files/confine.ts';
import { hashBytes } from '../files/digest.ts';
import type { FileSource } from '../files/source.ts';
import { privateFolder } from '../system/fs/secrets.ts';
import type { Manifest } from './manifest.ts';

/** A job may still be using an older set for this long. */
const KEEP_MS = 86_400_000;

export const kindOf = (file: string): string => file.slice(1, file.indexOf('/'));

/** Gives a file's name as Salt lists it: `_modules/a/b.py` is `modules.a.b`. */
export function dottedName(file: string): string {
  return file
    .slice(1)
    .replace(/\.\w+$/, '')
    .replaceAll('/', '.');
}

export type SyncLists = Pick<MinionConfig, 'extmod_whitelist' | 'extmod_blacklist'>;

/** As in Salt, a list applies only to its own kind, and names a file by its dotted name without the kind. */
function isPermitted(file: string, { extmod_whitelist, extmod_blacklist }: SyncLists): boolean {
  const kind = kindOf(file);
  const name = dottedName(file).slice(kind.length + 1);
  return (extmod_whitelist.get(kind)?.includes(name) ?? true) && !extmod_blacklist.get(kind)?.includes(name);
}

/** Reads the files of `kinds` from the environments, of which a later one wins. Other kinds are kept as they were. */
export async function gather(
  root: string,
  old: Manifest | undefined,
  { kinds, saltenvs, files }: { kinds: readonly PluginKind[]; saltenvs: readonly string[]; files: FileSource },
  lists: SyncLists,
): Promise<Map<string, Buffer>> {
  const isWanted = (file: string): boolean => kinds.some((kind) => file.startsWith(`_${kind}/`));
  const contents = new Map<string, Buffer>();
  for (const file of Array.from(old?.hashes.keys() ?? [], str)) {
    if (!isWanted(file)) contents.set(file, fs.readFileSync(confine(path.join(root, old?.folder ?? ''), file)));
  }
  for (const saltenv of saltenvs) {
    const listed = await files.list(saltenv, '_');
    for (const file of listed.filter((each) => isWanted(each) && isPermitted(each, lists))) {
      const found = /\.pyc$|\/\./.test(file) ? undefined : await files.locate(file, saltenv);
      if (found !== undefined) contents.set(file, fs.readFileSync(found));
    }
  }
  return new Map([...contents].sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function fingerprint(contents: Map<string, Buffer>): { folder: string; hashes: Dict } {
  const hashes = Array.from(contents, ([file, bytes]) => [file, hashBytes(bytes)] as const);
  return { folder: hashBytes(Buffer.from(JSON.stringify(hashes))).slice(0, 20), hashes: new Map(hashes) };
}

/** Writes a set into its folder, and removes old sets. `last` is the set that was in force until now. */
export function store(root: string, folder: string, contents: Map<string, Buffer>, last: string | undefined): void {
  privateFolder(root);
  // The last set is marked as just used, so that it is kept for the jobs that may still need it.
  if (last !== undefined && fs.existsSync(path.join(root, last)))
    fs.utimesSync(path.join(root, last), new Date(), new Date());
  for (const each of fs.readdirSync(root, { withFileTypes: true })) {
    const set = path.join(root, each.name);
    if (each.isDirectory() && Date.now() - fs.statSync(set).mtimeMs > KEEP_MS) fs.rmSync(set, { recursive: true });
  }
  if (fs.existsSync(path.join(root, folder))) return;
  const draft = fs.mkdtempSync(path.join(root, 'draft-'));
  for (const [file, bytes] of contents) {
    const target = confine(draft, file);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    fs.writeFileSync(target, bytes);
  }
  try {
    fs.renameSync(draft, path.join(root, folder));
  } catch (error) {
    fs.rmSync(draft, { recursive: true });
    // Another process may have stored the same set just now.
    if (!fs.existsSync(path.join(root, folder))) throw error;
  }
}
