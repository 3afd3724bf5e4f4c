// `brine link` puts `salt` and the other commands in a folder. The package itself installs only `brine`, so that it
// never replaces the commands of an installed Salt unasked.
import fs from 'node:fs';
import path from 'node:path';
import { BrineError } from '../data/errors/errors.ts';

export interface LinkOptions {
  /** Where Brine's programs are. */
  readonly programs: string;
  readonly folder: string;
  readonly searchPath: string;
  readonly replace: boolean;
}

const isPresent = (file: string): boolean => fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
const isBrines = (file: string): boolean =>
  fs.existsSync(file) && fs.existsSync(path.join(path.dirname(fs.realpathSync(file)), '../lib/brine.cjs'));

/** Makes the links, and gives a line for each thing that it has done. If it refuses, it has changed nothing. */
export function link({ programs, folder, searchPath, replace }: LinkOptions): string[] {
  const names = fs.readdirSync(programs);
  const onPath = searchPath
    .split(path.delimiter)
    .filter(Boolean)
    .map((each) => path.resolve(each));
  // Links in a folder that is not on PATH hide nothing.
  const rivals = [...new Set(onPath.includes(folder) ? [folder, ...onPath] : [folder])]
    .flatMap((each) => names.map((name) => path.join(each, name)))
    .filter((file) => isPresent(file) && !isBrines(file));
  if (rivals.length > 0 && !replace)
    throw new BrineError(
      `Another Salt is installed: ${rivals.join(', ')}.\nName a folder that is not on PATH to run both, or pass --replace.`,
    );
  const inTheWay = rivals.filter((file) => path.dirname(file) === folder);
  const taken = inTheWay.map((file) => `${file}.before-brine`).find(isPresent);
  if (taken !== undefined) throw new BrineError(`${taken} exists already. Move it away first.`);
  fs.mkdirSync(folder, { recursive: true });
  for (const file of inTheWay) fs.renameSync(file, `${file}.before-brine`);
  for (const name of fs.realpathSync(folder) === fs.realpathSync(programs) ? [] : names) {
    fs.rmSync(path.join(folder, name), { force: true });
    fs.symlinkSync(path.join(programs, name), path.join(folder, name));
  }
  const fate = (file: string): string =>
    inTheWay.includes(file)
      ? `Renamed ${file} to ${file}.before-brine.`
      : `${file} stays. PATH decides which of the two runs.`;
  return [...rivals.map(fate), `Linked ${names.join(', ')} in ${folder}.`];
}
