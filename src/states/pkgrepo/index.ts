// The `pkgrepo` states, for apt and dnf. They work out all edits to the repository files first, and leave the other
// repositories in those files as they are.
import path from 'node:path';
import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import {
  boolean,
  type Checked,
  flag,
  noEffect,
  oneOrMany,
  optional,
  param,
  refine,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { dict } from '../../data/values/value.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { pathExists } from '../../system/fs/entries.ts';
import { packagesOf } from '../../system/package/index.ts';
import { PackageTool, when } from '../../system/package/tool.ts';
import { addSource, hasPpa, LIST_FOLDER, MAIN_LIST, removeSource, type Source, sourceOf } from './apt.ts';
import { addRepo, removeRepo, REPO_FOLDER } from './dnf.ts';
import { applyEdit, type Edit, readFiles } from './edit.ts';
import { fileOfIds, KEY_PARAMS, keyIds, missingKey } from './keys.ts';

const absolute = refine(text, 'an absolute path', (each) => path.isAbsolute(each));
const words = refine(text, 'text on one line', (each) => !/[\r\n]/.test(each));

const PLACE = {
  name: param(text, "With apt, the repository's line. With dnf, its id."),
  ppa: param(
    optional(refine(text, 'owner/archive', (each) => /^\w[\w.+-]*(\/[\w.+-]+)?$/.test(each))),
    'With apt, an archive on Launchpad, in place of the line in `name`.',
  ),
  file: param(optional(absolute), 'With apt, the list file for the line. By default it is /etc/apt/sources.list.'),
  basedir: param(withDefault(absolute, REPO_FOLDER), 'With dnf, the folder of the .repo files.'),
  copr: refused(),
  ppa_auth: refused(),
  keyid_ppa: refused(false),
  aptkey: noEffect(flag(true), 'Keys are always kept in files, and never given to apt-key.'),
};
const MANAGED = {
  ...PLACE,
  ...KEY_PARAMS,
  humanname: param(optional(text), 'With dnf, the name that people see. By default it is the id.'),
  enabled: param(optional(boolean), 'False keeps the repository configured, but unused.'),
  disabled: param(optional(boolean), 'The opposite of `enabled`. Give only one of the two.'),
  comments: param(withDefault(oneOrMany(text), []), 'Comments to write with the repository.'),
  dist: param(optional(words), 'With apt, the release, in place of the one in the line.'),
  comps: param(optional(oneOrMany(words)), 'With apt, the components, in place of those in the line.'),
  architectures: param(optional(oneOrMany(words)), 'With apt, the architectures to fetch.'),
  signedby: param(
    optional(absolute),
    'With apt, the key file that alone may sign this repository. The key is written there.',
  ),
  clean_file: param(flag(false), 'With apt, let `file` hold nothing but this line.'),
  refresh: param(flag(true), 'With apt, refresh the package index after a change.'),
  refresh_db: param(flag(true), 'The old name of `refresh`.'),
  consolidate: refused(false),
};
type Managed = Checked<typeof MANAGED>;

function usesApt(context: StateContext): boolean {
  const { name } = packagesOf(context).provider;
  if (name === 'apk') throw new BrineError('pkgrepo does not manage apk. Manage /etc/apk/repositories as a file.');
  return name === 'apt';
}

function aptSource(params: Managed, disabled: boolean): Source {
  const source = sourceOf(params.name);
  const options = new Map(source.options);
  if (params.architectures) options.set('arch', params.architectures.join(','));
  if (params.signedby) options.set('signed-by', params.signedby);
  return {
    ...source,
    options,
    disabled,
    dist: params.dist ?? source.dist,
    comps: params.comps?.join(',').match(/[^\s,]+/g) ?? source.comps,
    comment: params.comments.join(' ').replace(/\s+/g, ' ').replace(/^#/, '').trim() || source.comment,
  };
}

async function aptEdit(params: Managed, disabled: boolean, context: StateContext): Promise<Edit> {
  if (params.clean_file && params.file === null) throw new ArgumentError("'clean_file' needs 'file'");
  const source = aptSource(params, disabled);
  const file = params.file ?? MAIN_LIST;
  const edit = addSource(
    await readFiles(LIST_FOLDER, '.list', [file, MAIN_LIST]),
    params.name,
    source,
    file,
    params.clean_file,
  );
  const key = await missingKey(source, params, context);
  if (!key) return edit;
  return {
    writes: new Map([key, ...edit.writes]),
    changes: edit.changes.size > 0 ? edit.changes : dict({ key: key[0] }),
  };
}

/** Launchpad knows an archive's address and key, so Ubuntu's own tool does the work. */
async function convergePpa(ppa: string, present: boolean, context: StateContext): Promise<StateResult | StatePlan> {
  const files = new Map([
    ...(await readFiles(LIST_FOLDER, '.list', [MAIN_LIST])),
    ...(await readFiles(LIST_FOLDER, '.sources')),
  ]);
  const [repo, goal] = [`ppa:${ppa}`, present ? 'configured' : 'absent'];
  if (hasPpa(files, ppa) === present) return { result: true, comment: `Package repo '${repo}' is already ${goal}` };
  return {
    comment: `Package repo '${repo}' would be ${goal}`,
    changes: { repo },
    async apply() {
      await new PackageTool(context.signal).output([
        'add-apt-repository',
        '--yes',
        ...when(!present, '--remove'),
        repo,
      ]);
      packagesOf(context).repositoriesChanged();
      return { result: true, comment: `Package repo '${repo}' is now ${goal}`, changes: { repo } };
    },
  };
}

export const managed = defineState({
  doc: 'Make sure that a package repository is configured.',
  example: {
    id: 'app-repository',
    args: [
      'name: deb https://packages.example.org/debian stable main',
      'file: /etc/apt/sources.list.d/app.list',
      'key_url: salt://app/signing-key.asc',
      'signedby: /etc/apt/keyrings/app.gpg',
    ],
  },
  params: MANAGED,
  keywords: 'settings',
  keywordsDoc: "With dnf, the repository's settings, such as `baseurl` and `gpgkey`. With apt each gets a warning.",
  async run(params, context) {
    const { name, enabled, humanname, basedir, keywords } = params;
    if (enabled !== null && params.disabled !== null)
      throw new ArgumentError("Give only one of 'enabled' and 'disabled'");
    const disabled = params.disabled ?? enabled === false;
    const isApt = usesApt(context);
    if (isApt && params.ppa !== null) return convergePpa(params.ppa, !disabled, context);
    const settings = new Map([...dict({ name: humanname ?? name, enabled: !disabled }), ...keywords]);
    const edit = isApt
      ? await aptEdit(params, disabled, context)
      : addRepo(await readFiles(basedir, '.repo'), name, settings, params.comments, basedir);
    const { changes } = edit;
    const warnings = isApt
      ? [...keywords.keys()].map((key) => `'${str(key)}' means nothing to apt, and was ignored.`)
      : [];
    if (changes.size === 0) return { result: true, comment: `Package repo '${name}' already configured`, warnings };
    return {
      comment: `Package repo '${name}' would be configured`,
      changes,
      warnings,
      async apply() {
        await applyEdit(edit);
        const packages = packagesOf(context);
        packages.repositoriesChanged();
        try {
          if (isApt && params.refresh && params.refresh_db) await packages.refresh();
        } catch (error) {
          if (!(error instanceof BrineError)) throw error;
          return {
            result: false,
            comment: `Package repo '${name}' was written, but ${error.message}`,
            changes,
            warnings,
          };
        }
        return { result: true, comment: `Configured package repo '${name}'`, changes, warnings };
      },
    };
  },
});

export const absent = defineState({
  doc: 'Make sure that a package repository is not configured.',
  example: { id: 'app-repository', args: ['name: deb https://packages.example.org/debian stable main'] },
  params: {
    ...PLACE,
    file: param(PLACE.file, "With apt, a list file to look in besides apt's own."),
    keyid: param(keyIds, 'Also remove the key that `pkgrepo.managed` fetched by these ids.'),
  },
  async run({ name, ppa, file, basedir, keyid }, context) {
    const isApt = usesApt(context);
    if (isApt && ppa !== null) return convergePpa(ppa, false, context);
    const writes = isApt
      ? removeSource(await readFiles(LIST_FOLDER, '.list', [file ?? MAIN_LIST, MAIN_LIST]), sourceOf(name))
      : removeRepo(await readFiles(basedir, '.repo'), name);
    const changes = dict(writes.size > 0 ? { repo: name } : {});
    if (keyid && pathExists(fileOfIds(keyid))) {
      writes.set(fileOfIds(keyid), '');
      changes.set('keyid', keyid.join(','));
    }
    if (changes.size === 0) return { result: true, comment: `Package repo ${name} is absent` };
    return {
      comment: `Package repo '${name}' would be removed`,
      changes,
      async apply() {
        await applyEdit({ writes, changes });
        packagesOf(context).repositoriesChanged();
        return { result: true, comment: `Removed repo ${name}`, changes };
      },
    };
  },
});
