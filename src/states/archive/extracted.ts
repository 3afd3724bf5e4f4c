import fs from 'node:fs';
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import {
  boolean,
  type Checked,
  count,
  either,
  flag,
  noEffect,
  optional,
  param,
  refine,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { checkMembers, extractArchive } from '../../files/archive/extract.ts';
import {
  type Archive,
  archiveFormat,
  guessFormat,
  type ListedMember,
  listMembers,
  topFolders,
} from '../../files/archive/read.ts';
import { confine } from '../../files/confine.ts';
import { hashBytes, hashFile } from '../../files/digest.ts';
import { shownSource } from '../../files/fetch.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { findGroupId, findUser } from '../../system/accounts/lookup.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';
import { entryAt, pathExists, removeEntry } from '../../system/fs/entries.ts';
import { refusedSourceOptions } from '../file/source-options.ts';
import { chooseSource, forgetDownload, SOURCE_PARAMS } from '../file/source.ts';
import { parseOptions } from './options.ts';
import { type Owner, survey, topPaths, wronglyOwned } from './survey.ts';

const TRIMMED_LENGTH = 100;
const absolute = refine(text, 'an absolute path', (given) => path.isAbsolute(given));

const params = {
  name: param(absolute, 'The folder to extract into.'),
  ...SOURCE_PARAMS,
  source_hash_update: param(
    flag(false),
    'Extract again if the archive differs from the one that was last extracted here.',
  ),
  archive_format: param(archiveFormat, "The format. By default the end of the source's name tells it."),
  options: param(
    withDefault(text, ''),
    'Options as for tar. `--strip-components` and `--no-same-owner` count, and those for compression are allowed.',
  ),
  force: param(flag(false), "Remove a file that is in a folder's way, or the reverse."),
  overwrite: param(flag(false), 'Extract on every run.'),
  clean: param(flag(false), "Before extracting, remove the archive's top-level paths from `name`."),
  clean_parent: param(flag(false), 'Before extracting, remove all of `name`.'),
  user: param(optional(text), 'The owner of what is extracted.'),
  group: param(optional(text), 'The group of what is extracted.'),
  if_missing: param(optional(text), 'Do nothing if this path exists.'),
  trim_output: param(
    withDefault(either(count, boolean), false),
    'List at most this many extracted files in the changes. True means 100.',
  ),
  extract_perms: param(flag(true), 'Keep the modes that a zip archive holds. Those of a tar archive are always kept.'),
  enforce_toplevel: param(flag(true), 'Fail unless the archive has a single top-level folder.'),
  enforce_ownership_on: param(
    optional(absolute),
    "The path under `name` to which `user` and `group` apply. By default they apply to the archive's top-level paths.",
  ),
  use_cmd_unzip: noEffect(optional(boolean), 'Brine reads zip archives itself.'),
  skip_files_list_verify: refused(false),
  password: refused(),
  list_options: refused(),
  ...refusedSourceOptions,
  source: param(
    SOURCE_PARAMS.source,
    'The archive, which must be given: a `salt://` or web URL, or a path. Of a list, the first that exists is used.',
  ),
};
type Wanted = Checked<typeof params>;

export const extracted = defineState({
  doc: 'Make sure that a folder holds what a tar (plain, gz, bz2 or xz) or zip archive does. The archive is extracted if a member is missing. No member is written outside the folder.',
  example: { id: '/opt/app', args: ['source: salt://app/app-1.4.2.tar.gz', 'user: deploy'] },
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

function trimmed(members: readonly ListedMember[], trim: number | boolean): string[] {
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
