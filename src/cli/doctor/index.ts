// `brine doctor` checks this machine's master or minion, and says what to do about each fault.
import fs from 'node:fs';
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { examineMaster } from './master.ts';
import { examineMinion } from './minion.ts';

const ROLES = { master: examineMaster, minion: examineMinion };
export type Role = keyof typeof ROLES;

/** Examines the role, or each one that the folder configures. Gives the exit status: 1 if a check failed. */
export async function doctor(folder: string, role: Role | undefined): Promise<number> {
  const isConfigured = (name: string): boolean =>
    [name, `${name}.d`].some((entry) => fs.existsSync(path.join(folder, entry)));
  const roles = role ? [role] : (['master', 'minion'] as const).filter(isConfigured);
  if (roles.length === 0)
    throw new BrineError(`${folder} configures neither a master nor a minion. Name the folder with -c, or the role.`);
  let status = 0;
  for (const name of roles) {
    console.log(`${name}:`);
    for await (const { level, check, text, advice } of ROLES[name](folder)) {
      const explanation = advice === undefined ? text : `${text}\n${advice}`;
      const indented = explanation.replaceAll('\n', `\n${' '.repeat(22)}`);
      console.log(`  ${level.padEnd(5)}${check.padEnd(15)}${indented}`);
      if (level === 'FAIL') status = 1;
    }
  }
  return status;
}
