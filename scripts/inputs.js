import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

export const root = path.dirname(import.meta.dirname);

/** Holds the `inputsHash` that dist/ was built from. */
export const stamp = path.join(root, 'dist/.inputs');

/** A hash of all that a build reads. File times would not do: a checkout or a copy resets them. */
export function inputsHash() {
  const sources = ['scripts', 'src'].flatMap((folder) =>
    fs.readdirSync(path.join(root, folder), { recursive: true }).map((name) => path.join(folder, name)),
  );
  const hash = createHash('sha256');
  for (const name of ['package.json', 'package-lock.json', 'tsconfig.json', ...sources.sort()]) {
    const file = path.join(root, name);
    if (fs.statSync(file, { throwIfNoEntry: false })?.isFile())
      hash.update(`\0${name}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex');
}
