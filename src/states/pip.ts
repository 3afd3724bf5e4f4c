import fs from 'node:fs/promises';
import { str } from '../data/values/repr.ts';
import type { StateResult } from '../highstate/state.ts';
import {
  type Checked,
  flag,
  listOf,
  mapping,
  oneOrMany,
  optional,
  refine,
  refused,
  text,
  withDefault,
} from '../data/schema/types.ts';
import type { Dict } from '../data/values/value.ts';
import { fetchRequired } from '../files/required.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import { canonical, type Distribution, findPip, Pip } from '../system/package/pip.ts';
import { preview, requirementLines } from '../system/package/pip-preview.ts';
import { when } from '../system/package/tool.ts';

const requirement = refine(
  text,
  "a requirement such as 'flask>=3', without a '-' first",
  (each) => !/^\s*-/.test(each),
);
const many = withDefault(oneOrMany(text), []);
const PLACE = {
  name: requirement,
  requirements: many,
  bin_env: optional(text),
  user: optional(text),
  cwd: optional(text),
  env_vars: withDefault(mapping, new Map()),
  proxy: optional(text),
  timeout: optional(text),
  log: optional(text),
  use_vt: refused(false),
};
/** Each of these becomes pip's option of the same name. */
const VALUED = {
  index_url: many,
  extra_index_url: many,
  find_links: many,
  trusted_host: many,
  cert: many,
  cache_dir: many,
  no_binary: many,
  exists_action: many,
};
const SWITCHES = {
  upgrade: flag(false),
  force_reinstall: flag(false),
  ignore_installed: flag(false),
  no_deps: flag(false),
  no_index: flag(false),
  no_cache_dir: flag(false),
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
  const found = present.get(canonical(name));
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
  doc: 'Make sure that Python packages are installed: `name`, those in `pkgs`, or those in a `requirements` file. `bin_env` is a virtual environment, or a pip or Python program.',
  params: {
    ...PLACE,
    pkgs: optional(listOf(requirement)),
    ...VALUED,
    ...SWITCHES,
    pre_releases: flag(false),
    extra_args: many,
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
        ?.filter((name) => present.has(canonical(name))) ?? [];
    if (names.length === 0) return { result: true, comment: 'Package is not installed.' };
    const changes = Object.fromEntries(names.map((name) => [name, 'Removed']));
    return {
      comment: `Python packages are set to be removed: ${names.join(', ')}`,
      changes,
      async apply() {
        await pip.change(['uninstall', '--yes', ...names]);
        const after = await pip.list();
        const left = names.filter((name) => after.has(canonical(name)));
        if (left.length > 0) return { result: false, comment: `pip did not remove ${left.join(', ')}` };
        return { result: true, comment: 'Package was successfully removed.', changes };
      },
    };
  },
});
