// Finds a folder for the fetched nats-server in which no other user could replace it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BrineError, messageOf } from '../../data/errors/errors.ts';

const WRITABLE_BY_OTHERS = 0o022;
const STICKY = 0o1000;

/** Lists the folders in which this user's cache may be, best first. The last one serves users who have no home. */
export function cacheFolders(env: NodeJS.ProcessEnv): string[] {
  const bases = [env['XDG_CACHE_HOME'], env['HOME'] && path.join(env['HOME'], '.cache')];
  return [
    ...bases.flatMap((base) => (base && path.isAbsolute(base) ? [path.join(base, 'brine')] : [])),
    path.join(os.tmpdir(), `brine-cache-${process.geteuid?.()}`),
  ];
}

/** Gives the real path of the first of `folders` that only this user can change. The folder is made if need be. */
export function privateFolder(folders: readonly string[]): string {
  const faults: string[] = [];
  for (const folder of folders) {
    try {
      return claim(folder);
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  throw new BrineError(`there is no safe cache folder (${faults.join('; ')})`);
}

function claim(folder: string): string {
  // The check comes before anything is made, so that root under `sudo -E` leaves nothing in another user's home.
  let existing = folder;
  while (!fs.existsSync(existing)) existing = path.dirname(existing);
  checkUpwards(fs.realpathSync(existing));

  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const real = fs.realpathSync(folder);
  checkUpwards(real);
  const { uid, mode } = fs.statSync(real);
  if (uid !== process.geteuid?.() || mode & WRITABLE_BY_OTHERS) throw new BrineError(`${real} is not private`);
  fs.accessSync(real, fs.constants.W_OK);
  return real;
}

/** Whoever can write to a folder can swap what is below it, unless the folder is sticky, as /tmp is. */
function checkUpwards(folder: string): void {
  const { uid, mode } = fs.statSync(folder);
  if (uid !== 0 && uid !== process.geteuid?.()) throw new BrineError(`${folder} belongs to another user`);
  if (mode & WRITABLE_BY_OTHERS && !(mode & STICKY)) throw new BrineError(`other users can write to ${folder}`);
  if (folder !== path.dirname(folder)) checkUpwards(path.dirname(folder));
}
