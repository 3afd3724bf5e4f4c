import fs from 'node:fs/promises';
import {
  type Checked,
  flag,
  listOf,
  mapping,
  oneOrMany,
  optional,
  param,
  refine,
  refused,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import { fetchRequired } from '../files/required.ts';
import type { StateResult } from '../highstate/state.ts';
import { preview, requirementLines } from '../system/package/pip-preview.ts';
import { canonicalName, type Distribution, findPip, Pip } from '../system/package/pip.ts';
import { when } from '../system/package/tool.ts';

const requirement = refine(
  text,
  "a requirement such as 'flask>=3', without a '-' first",
  (each) => !/^\s*-/.test(each),
);
const many = withDefault(oneOrMany(text), []);
const PLACE = {
  name: param(requirement, 'The package, unless others are given in a list or a file.'),
  requirements: param(many, 'Requirements files: paths on the minion, or `salt://` or web URLs.'),
  bin_env: param(
    optional(text),
    'A virtual environment, or a pip or Python program. By default pip is looked up on `PATH`.',
  ),
  user: param(optional(text), 'The user as whom pip runs.'),
  cwd: param(optional(text), 'The folder in which pip runs.'),
  env_vars: param(withDefault(mapping, new Map()), 'Environment variables for pip.'),
  proxy: param(optional(text), 'The proxy through which pip connects.'),
  timeout: param(optional(text), 'How many seconds pip waits for a connection.'),
  log: param(optional(text), 'A file to which pip adds its log.'),
  use_vt: refused(false),
};
/** Each of these becomes pip's option of the same name. */
const VALUED = {
  index_url: param(many, "The package index to use in place of pip's own."),
  extra_index_url: param(many, 'Further package indexes.'),
  find_links: param(many, 'Pages or folders in which to look for package files.'),
  trusted_host: param(many, 'Hosts to use even without valid https.'),
  cert: param(many, 'A file with the certificates to trust.'),
  cache_dir: param(many, "The folder for pip's cache."),
  no_binary: param(many, 'Packages to build from source, or `:all:`.'),
  exists_action: param(many, 'What pip does if a path exists, as a letter of its `--exists-action`.'),
};
const SWITCHES = {
  upgrade: param(flag(false), 'Move to the newest version that the requirement allows.'),
  force_reinstall: param(flag(false), 'Install the packages again on every run.'),
  ignore_installed: param(flag(false), 'Install over what is there on every run, without removing it first.'),
  no_deps: param(flag(false), 'Do not install dependencies.'),
  no_index: param(flag(false), 'Use no package index, and only `find_links`.'),
  no_cache_dir: param(flag(false), 'Use no cache.'),
};
const UNSUPPORTED = {
  ...Object.fromEntries(
    'pip_bin repo editable mirrors build target download download_cache source install_options global_options allow_external allow_unverified'
      .split(' ')
      .map((name) => [name, refused()]),
  ),
  ...Object.fromEntries(
    'use_wheel no_use_wheel no_install no_download allow_all_external process_dependency_links'
      .split(' ')
      .map((name) => [name, refused(false)]),
  ),
};

function variablesOf({ env_vars }: Checked<typeof PLACE>): Record<string, string> {
  return Object.fromEntries(Array.from(env_vars, ([key, value]) => [str(key), str(value)]));
}

function pipFor(params: Checked<typeof PLACE>, { runas, signal }: StateContext): Pip | undefined {
  const command = findPip(params.bin_env);
  const env = variablesOf(params);
  const general = (['proxy', 'timeout', 'log'] as const).flatMap((key) => when(params[key], `--${key}=${params[key]}`));
  return command && new Pip([...command, ...general], { ...params, user: params.user ?? runas, env, signal });
}

/** A missing pip does not fail a dry run, because an earlier state may be about to install it. */
function noPip(bin_env: string | null, { step }: StateContext): StateResult {
  return {
    result: step.test ? null : false,
    comment: `There is no pip ${bin_env === null ? 'on PATH' : `at ${bin_env}`}`,
  };
}

/** Only a bare name or an exact version is judged here. pip judges the rest. */
function isPlainlyMet(wanted: string, present: ReadonlyMap<string, Distribution>): boolean {
  const [, name = '', version] = /^([\w.-]+)\s*(?:==\s*(\S+))?$/.exec(wanted) ?? [];
  const found = present.get(canonicalName(name));
  return found !== undefined && (version ?? found.version) === found.version;
}

function optionsOf(params: Checked<typeof VALUED & typeof SWITCHES>): string[] {
  return Object.entries(params).flatMap(([key, value]) => {
    const option = `--${key.replaceAll('_', '-')}`;
    if (key in VALUED && Array.isArray(value)) return value.map((each) => `${option}=${each}`);
    return when(key in SWITCHES && value, option);
  });
}

export const installed = defineState({
  doc: 'Make sure that Python packages are installed.',
  example: { id: 'flask>=3', args: ['bin_env: /srv/app/venv'] },
  params: {
    ...PLACE,
    pkgs: param(optional(listOf(requirement)), 'Requirements to install in place of `name`.'),
    ...VALUED,
    ...SWITCHES,
    pre_releases: param(flag(false), 'Allow pre-releases.'),
    extra_args: param(many, 'Further arguments for `pip install`, one to an item.'),
    ...UNSUPPORTED,
  },
  async run(params, context) {
    const wanted = params.pkgs ?? (params.requirements.length > 0 ? [] : [params.name]);
    if (wanted.length + params.requirements.length === 0)
      return { result: true, comment: 'No packages to install provided' };
    const pip = pipFor(params, context);
    if (!pip) return noPip(params.bin_env, context);
    const satisfied = { result: true, comment: 'All specified packages are already installed' };
    const before = await pip.list();
    const files = await Promise.all(params.requirements.map((source) => fetchRequired(source, context)));
    const isForced = params.force_reinstall || params.ignore_installed;
    if (!isForced && !params.upgrade && files.length === 0 && wanted.every((each) => isPlainlyMet(each, before)))
      return satisfied;

    const options = [...optionsOf(params), ...when(params.pre_releases, '--pre'), ...params.extra_args];
    const words = [...options, ...files.map((file) => `--requirement=${file}`), ...wanted];
    const foresee = async (): Promise<Distribution[] | undefined> => {
      if (!context.step.test) return pip.forecast(words);
      const contents = await Promise.all(files.map((file) => fs.readFile(file, 'utf8')));
      const lines = [...wanted, ...contents.flatMap(requirementLines)];
      const env = { ...process.env, ...variablesOf(params) };
      // pip fails if there is no wheel, or if an earlier state is yet to provide the index. The real run will tell.
      return preview(pip, { lines, options, env }).catch(() => undefined);
    };
    const changesOf = (added: readonly Distribution[]): Dict =>
      files.length > 0 && added.length > 0
        ? new Map([['requirements', true]])
        : new Map(added.map(({ name, version }) => [`${name}==${version}`, 'Installed']));
    const forecast = await foresee();
    if (forecast?.length === 0) return satisfied;
    return {
      comment: `Python packages are set to be installed: ${[...wanted, ...params.requirements].join(', ')}`,
      changes: changesOf(forecast ?? []),
      async apply() {
        await pip.change(['install', ...words]);
        const added = [...(await pip.list())].filter(([key, { version }]) => before.get(key)?.version !== version);
        const changes = changesOf(added.length === 0 && isForced ? (forecast ?? []) : added.map(([, each]) => each));
        return changes.size === 0
          ? satisfied
          : { result: true, comment: 'All packages were successfully installed', changes };
      },
    };
  },
});

export const removed = defineState({
  doc: 'Make sure that a Python package, or each that a `requirements` file names, is not installed.',
  example: { id: 'flask', args: ['bin_env: /srv/app/venv'] },
  params: PLACE,
  async run(params, context) {
    const pip = pipFor(params, context);
    if (!pip) return noPip(params.bin_env, context);
    const listed = await Promise.all(
      params.requirements.map(async (source) => fs.readFile(await fetchRequired(source, context), 'utf8')),
    );
    const present = await pip.list();
    const names =
      (listed.length > 0 ? listed.join('\n') : params.name)
        .match(/^\w[\w.-]*/gm)
        ?.filter((name) => present.has(canonicalName(name))) ?? [];
    if (names.length === 0) return { result: true, comment: 'Package is not installed.' };
    const changes = Object.fromEntries(names.map((name) => [name, 'Removed']));
    return {
      comment: `Python packages are set to be removed: ${names.join(', ')}`,
      changes,
      async apply() {
        await pip.change(['uninstall', '--yes', ...names]);
        const after = await pip.list();
        const left = names.filter((name) => after.has(canonicalName(name)));
        if (left.length > 0) return { result: false, comment: `pip did not remove ${left.join(', ')}` };
        return { result: true, comment: 'Package was successfully removed.', changes };
      },
    };
  },
});
