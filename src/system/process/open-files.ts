// Finds out from /proc which files some process has open for writing. Only root sees the processes of all users.
import fs from 'node:fs';
import path from 'node:path';
import { TimeSlicer } from '../../data/time/slices.ts';
import { type RawPath, toBytes } from '../fs/raw-path.ts';

/** Gives those of `files` that are open for writing. */
export async function findOpenForWriting(files: Iterable<RawPath>): Promise<Set<RawPath>> {
  const filesByName = new Map<RawPath, RawPath[]>();
  for (const file of files) {
    const name = path.basename(unlessGone(() => fs.realpathSync.native(toBytes(file), 'latin1')) ?? file);
    filesByName.set(name, [...(filesByName.get(name) ?? []), file]);
  }
  const open = new Set<RawPath>();
  const slicer = new TimeSlicer();
  for (const descriptor of descriptors()) {
    // The name is compared first, because `stat` could hang on another process's file on a dead network mount.
    const name = path.basename(unlessGone(() => fs.readlinkSync(descriptor, 'latin1')) ?? '');
    for (const file of filesByName.get(name) ?? []) {
      if (unlessGone(() => writesTo(descriptor, file))) open.add(file);
    }
    if (slicer.isDue) await slicer.next();
  }
  return open;
}

function* descriptors(): Generator<string> {
  for (const pid of fs.readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    for (const number of unlessGone(() => fs.readdirSync(`/proc/${pid}/fd`)) ?? []) yield `/proc/${pid}/fd/${number}`;
  }
}

function writesTo(descriptor: string, file: RawPath): boolean {
  // The mode of the link in /proc tells how the file was opened.
  if ((fs.lstatSync(descriptor).mode & fs.constants.S_IWUSR) === 0) return false;
  const opened = fs.statSync(descriptor, { bigint: true });
  const wanted = fs.statSync(toBytes(file), { bigint: true });
  return opened.dev === wanted.dev && opened.ino === wanted.ino;
}

/** Processes end and files are closed during the search, and those of other users may not be read. */
function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
