// Works out the id of a minion whose configuration sets none.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';

interface IdSettings {
  readonly root_dir: string;
  readonly minion_id_caching: boolean;
  readonly minion_id_lowercase: boolean;
  readonly minion_id_remove_domain: boolean | string;
}

/** Salt keeps the id here, whichever folder `-c` names. */
export const minionIdFile = (rootDir: string): string => path.join(rootDir, 'etc/salt/minion_id');

/** Gives the first line of the `minion_id` file, or else the machine's full name. */
export function defaultId(settings: IdSettings): string {
  const [firstLine = ''] = settings.minion_id_caching ? textOf(minionIdFile(settings.root_dir)).split('\n', 1) : [];
  const kept = firstLine.trim();
  if (kept !== '' && kept !== 'localhost') return kept;
  return idFromName(fullName(os.hostname(), textOf('/etc/hosts')), settings);
}

/** Gives the first name with a domain on the host's line of the hosts file. DNS is not asked, since that can stall. */
export function fullName(host: string, hostsFile: string): string {
  const names = hostsFile
    .split('\n')
    .map((line) => line.replace(/#.*/, '').trim().split(/\s+/).slice(1))
    .find((each) => each.includes(host));
  return names?.find((name) => name.includes('.') && !name.startsWith('localhost')) ?? host;
}

export function idFromName(name: string, settings: Omit<IdSettings, 'root_dir' | 'minion_id_caching'>): string {
  const id = settings.minion_id_lowercase ? name.toLowerCase() : name;
  const domain = settings.minion_id_remove_domain;
  if (typeof domain === 'boolean') return domain ? id.replace(/\..*/, '') : id;
  return id.toLowerCase().endsWith(`.${domain.toLowerCase()}`) ? id.slice(0, -domain.length - 1) : id;
}

function textOf(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return '';
    throw new BrineError(`Cannot work out the minion's id: ${messageOf(error)}. Set 'id' in its configuration`);
  }
}
