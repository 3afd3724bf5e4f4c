import fs from 'node:fs';
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import {
  boolean,
  type Checked,
  count,
  either,
  flag,
  optional,
  refine,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { checkMembers, extractArchive } from '../../files/archive/extract.ts';
import {
  type Archive,
  archiveFormat,
  guessFormat,
  type Listed,
  listMembers,
  topFolders,
} from '../../files/archive/read.ts';
import { confine } from '../../files/confine.ts';
import { hashBytes, hashFile } from '../../files/digest.ts';
import { shownSource } from '../../files/fetch.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { findGroupId, findUser } from '../../system/accounts/lookup.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';
import { entryAt, removeEntry, pathExists } from '../../system/fs/entries.ts';
import { chooseSource, forgetDownload, SOURCE_PARAMS } from '../file/source.ts';
import { parseOptions } from './options.ts';
import { type Owner, survey, topPaths, wronglyOwned } from './survey.ts';
import { refusedSourceOptions } from '../file/source-options.ts';

const TRIMMED_LENGTH = 100;
const absolute = refine(text, 'an absolute path', (given) => path.isAbsolute(given));

const params = {
  name: absolute,
  ...SOURCE_PARAMS,
  source_hash_update: flag(false),
  archive_format: archiveFormat,
  options: withDefault(text, ''),
  force: flag(false),
  overwrite: flag(false),
  clean: flag(false),
  clean_parent: flag(false),
  user: optional(text),
  group: optional(text),
  if_missing: optional(text),
  trim_output: withDefault(either(count, boolean), false),
  extract_perms: flag(true),
  enforce_toplevel: flag(true),
  enforce_ownership_on: optional(absolute),
  use_cmd_unzip: optional(boolean),
  skip_files_list_verify: refused(false),
  password: refused(),
  list_options: refused(),
  ...refusedSourceOptions,
};
type Wanted = Checked<typeof params>;

export const extracted = defineState({
  doc: `Make sure that the folder \`name\` holds what a tar (plain, gz, bz2 or xz) or zip archive does.
It is extracted if a member is missing, with \`overwrite\`, or with \`source_hash_update\` if the archive has changed; never if the path \`if_missing\` exists.
Before that, \`clean\` removes the archive's top-level paths, and \`clean_parent\` all of \`name\`. \`force\` removes a file that is in a folder's way, or the reverse.
\`options\` may hold --strip-components and --no-same-owner. No member is written outside \`name\`.`,
  params,
  async run(wanted, context) {
    const root = path.resolve(wanted.name);
    const [first] = wanted.source ?? [];
    if (!first) throw new BrineError("'source' is required");
    if (wanted.clean && wanted.clean_parent) throw new BrineError("Give only one of 'clean' and 'clean_parent'");
    if (wanted.enforce_ownership_on) confine(root, path.relative(root, wanted.enforce_ownership_on));
    const { strip } = parseOptions(wanted.options);
    if (wanted.if_missing && pathExists(wanted.if_missing))
      return { result: true, comment: `Path ${wanted.if_missing} exists` };
    if (entryAt(root, true)?.isDirectory() === false) throw new BrineError(`${root} exists and is not a folder`);

    const source = await chooseSource(wanted, { path: shownSource(first.url), reusable: false }, context);
    const forget = (): void => (wanted.keep_source ? undefined : forgetDownload(source, context));
    const format = wanted.archive_format ?? guessFormat(source.url);
    const archive = { file: source.file, format, strip, signal: context.signal };
    const outcome = await plan(wanted, archive, shownSource(source.url), context);
    if ('apply' in outcome && !context.step.test)
      return { ...outcome, apply: () => Promise.resolve(outcome.apply()).finally(forget) };
    forget();
    return outcome;
  },
});

async function plan(
  wanted: Wanted,
  archive: Archive,
  shown: string,
  context: StateContext,
): Promise<StateResult | StatePlan> {
  const root = path.resolve(wanted.name);
  const members = await listMembers(archive);
  checkMembers(root, members);
  if (members.length === 0) throw new BrineError(`${shown} holds nothing to extract`);
  const loose = members.some(({ name, type }) => type !== 'symlink' && !name.includes('/'));
  if (wanted.enforce_toplevel && (loose || topFolders(members).length > 1))
    throw new BrineError(
      `${shown} has no single top-level folder. Set 'enforce_toplevel' to False to extract it into ${root} anyway.`,
    );
  const { incomplete, obstacles } = survey(root, members);
  if (obstacles.length > 0 && !wanted.force && !wanted.clean && !wanted.clean_parent)
    throw new BrineError(
      [`These are of another type than in the archive. Set 'force' to replace them:`, ...obstacles].join('\n'),
    );

  const owner = await findOwner(wanted, context);
  const owned = wanted.enforce_ownership_on ? [path.resolve(wanted.enforce_ownership_on)] : topPaths(root, members);
  const strays = (): string[] => (owner ? owned.flatMap((top) => [...wronglyOwned(top, owner)]) : []);
  const chown = (files: string[]): void => files.forEach((file) => owner && fs.lchownSync(file, owner.uid, owner.gid));
  const record = wanted.source_hash_update ? await recordOf(root, archive, shown, context) : undefined;

  if (!incomplete && obstacles.length === 0 && !wanted.overwrite && !record?.outdated) {
    if (strays().length === 0) return { result: true, comment: 'All files in archive are already present' };
    const changes = { 'updated ownership': true };
    return {
      comment: `The owner of what ${shown} holds would be changed`,
      changes,
      apply() {
        chown(strays());
        return { result: true, comment: `The owner of what ${shown} holds was changed`, changes };
      },
    };
  }
  return {
    comment: `${shown} would be extracted to ${root}`,
    async apply() {
      const inTheWay = wanted.clean ? topPaths(root, members) : obstacles;
      const toRemove = wanted.clean_parent ? [root] : inTheWay;
      const removed = toRemove.filter((file) => entryAt(file, false));
      for (const file of removed) await removeEntry(file);
      const created = fs.mkdirSync(root, { recursive: true }) !== undefined;
      await extractArchive(archive, root, {
        sameOwner: process.getuid?.() === 0 && parseOptions(wanted.options).sameOwner,
        sameMode: wanted.extract_perms || archive.format === 'tar',
      });
      const reowned = strays();
      chown(created ? [...reowned, root] : reowned);
      await record?.save();
      const changes = dict({
        removed: removed.length > 0 ? removed : undefined,
        directories_created: created ? [path.join(root, '/')] : undefined,
        extracted_files: trimmed(members, wanted.trim_output),
        'updated ownership': reowned.length > 0 || undefined,
      });
      return { result: true, comment: `${shown} extracted to ${path.join(root, '/')}`, changes };
    },
  };
}

function trimmed(members: readonly Listed[], trim: number | boolean): string[] {
  const names = members.map(({ name }) => name);
  const limit = trim === true ? TRIMMED_LENGTH : trim || Infinity;
  return names.length > limit ? [...names.slice(0, limit), `and ${names.length - limit} more`] : names;
}

async function findOwner({ user, group }: Wanted, { step }: StateContext): Promise<Owner | undefined> {
  if (user === null && group === null) return undefined;
  const uid = user === null ? -1 : (await findUser(user))?.uid;
  const gid = group === null ? -1 : await findGroupId(group);
  if (uid !== undefined && gid !== undefined) return { uid, gid };
  // In a dry run, an earlier state may be about to add the user or the group.
  if (step.test) return undefined;
  throw new BrineError(uid === undefined ? `User ${user} does not exist` : `Group ${group} does not exist`);
}

/** Keeps the hash of the archive that was last extracted here. Without such a record the folder counts as outdated. */
async function recordOf(
  root: string,
  { file, signal }: Archive,
  shown: string,
  { config }: StateContext,
): Promise<{ outdated: boolean; save(): Promise<void> }> {
  const record = path.join(config.cachedir, 'archive_hash', hashBytes(Buffer.from(`${root}\0${shown}`)));
  const hash = await hashFile(file, 'sha256', signal);
  return {
    outdated: !pathExists(record) || fs.readFileSync(record, 'utf8') !== hash,
    async save() {
      fs.mkdirSync(path.dirname(record), { recursive: true });
      await writeAtomic(record, hash);
    },
  };
}
