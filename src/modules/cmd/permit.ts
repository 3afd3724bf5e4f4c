// Applies cmd_blacklist_glob and cmd_whitelist_glob.
import { BrineError } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { check, oneOrMany, text, withDefault } from '../../data/schema/types.ts';
import type { MinionContext } from '../../execution/context.ts';

const GLOBS = withDefault(oneOrMany(text), []);

/**
 * As in Salt, the grains and then the pillar may give a list that the configuration does not, and that list holds for
 * the commands that a job names itself.
 */
async function globsOf(key: 'cmd_blacklist_glob' | 'cmd_whitelist_glob', context: MinionContext): Promise<string[]> {
  if (context.config[key].length > 0 || !context.direct) return context.config[key];
  // A minion whose pillar is broken must still run the command that mends it.
  const pillar = context.facts.lastPillar ?? (await context.pillar().catch(() => undefined));
  return check(GLOBS, context.grains.get(key) ?? pillar?.get(key), key);
}

function fitsAny(spellings: readonly string[], glob: string): boolean {
  const matches = globMatcher(glob);
  return spellings.some((spelling) => matches(spelling) || matches(spelling.trim()));
}

/** The error does not quote the command, which may hold a secret. */
export async function refuseBlacklisted(spellings: readonly string[], context: MinionContext): Promise<void> {
  const forbidding = (await globsOf('cmd_blacklist_glob', context)).find((glob) => fitsAny(spellings, glob));
  if (forbidding !== undefined)
    throw new BrineError(`The shell command is not permitted: it matches '${forbidding}' of cmd_blacklist_glob`);
}

/** A script has several `spellings`. None may be on the blacklist, and one must be on the whitelist if there is one. */
export async function requirePermitted(spellings: readonly string[], context: MinionContext): Promise<void> {
  await refuseBlacklisted(spellings, context);
  const whitelist = await globsOf('cmd_whitelist_glob', context);
  if (whitelist.length > 0 && !whitelist.some((glob) => fitsAny(spellings, glob)))
    throw new BrineError('The shell command is not permitted: it matches nothing in cmd_whitelist_glob');
}
