import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import {
  boolean,
  type Checked,
  flag,
  noEffect,
  optional,
  param,
  refused,
  seconds,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { type Dict, dict, isDict } from '../../data/values/value.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { fetchRequired } from '../../files/required.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { packagesOf } from '../../system/package/index.ts';
import { type Packages, versionText } from '../../system/package/packages.ts';
import type { PackageName } from '../../system/package/provider.ts';
import {
  entries,
  INSTALLING,
  type PackageEntry,
  type PackageSpec,
  REPOSITORIES,
  specsOf,
} from '../../system/package/specs.ts';

const PARAMS = {
  name: param(text, 'The package, or several with commas between them.'),
  pkgs: param(optional(entries), 'Packages to install in place of `name`, each with or without a version.'),
  refresh: param(
    optional(boolean),
    "Whether to refresh the package index before a run's first installation. By default it is, except for `sources`.",
  ),
  cache_valid_time: param(
    withDefault(seconds, 0),
    'With apt, skip the refresh if the index is younger than this many seconds.',
  ),
  ...REPOSITORIES,
  ...INSTALLING,
  hold: param(optional(boolean), 'True holds the packages at their version, and False releases them.'),
  update_holds: param(flag(false), 'Change held packages too, and hold them again afterwards.'),
  reinstall: param(flag(false), 'Install the packages again on every run.'),
  allow_updates: param(flag(false), 'Accept a later version than the exact one that is named.'),
  ignore_epoch: param(
    optional(boolean),
    'Compare versions without their epoch. By default it counts only if the wanted version has one.',
  ),
  resolve_capabilities: noEffect(flag(false), 'A name that another package provides is always accepted.'),
  skip_suggestions: noEffect(flag(false), 'Brine never looks for packages with similar names.'),
  normalize: refused(true),
  pkg_verify: refused(false),
  only_upgrade: refused(false),
  force_yes: refused(false),
  downloadonly: refused(false),
  debconf: refused(),
  setopt: refused(),
  disableexcludes: refused(),
  env: refused(),
};
type Params = Checked<typeof PARAMS>;
type Wanted = PackageSpec & { readonly file?: string };

const namesOf = (specs: readonly PackageSpec[]): PackageName[] => specs.map(({ name }) => name);

export const installed = defineState({
  doc: 'Make sure that packages are installed.',
  example: { id: 'web-packages', args: ["pkgs:\n- nginx\n- curl: '>=7.80'"] },
  params: {
    ...PARAMS,
    version: param(
      optional(text),
      'The version of `name`: an exact one, a glob such as `1.2*`, comparisons such as `>=1.2,<2`, or `latest`.',
    ),
    sources: param(
      optional(entries),
      'Package files to install, as `name: source` pairs. A source is a path or a URL.',
    ),
  },
  async run(params, context) {
    const packages = packagesOf(context);
    if (params.pkgs && params.sources) throw new ArgumentError("Give 'pkgs' or 'sources', not both");
    const specs = params.sources
      ? await Promise.all(params.sources.map((entry) => specFromFile(entry, packages, context)))
      : specsOf(params, packages.provider);
    return converge(specs, params, packages);
  },
});

export const latest = defineState({
  doc: 'Make sure that packages are installed at the latest version that the repositories offer.',
  example: { id: 'openssl', args: ['cache_valid_time: 3600'] },
  params: {
    ...PARAMS,
    sources: refused(),
    pkgs: param(PARAMS.pkgs, 'Packages to install in place of `name`. A version beside one has no effect.'),
  },
  run(params, context) {
    const packages = packagesOf(context);
    const specs = specsOf(params, packages.provider).map(({ name }) => ({ name, version: 'latest' }));
    return converge(specs, params, packages);
  },
});

async function specFromFile(
  [given, source]: PackageEntry,
  { provider }: Packages,
  context: StateContext,
): Promise<Wanted> {
  if (source === null) throw new ArgumentError("Write each of 'sources' as name: source");
  const name = provider.normalize(given);
  const file = await fetchRequired(source, context);
  const inside = await provider.inspect?.(file);
  if (inside && inside.name !== name)
    throw new BrineError(`The source of ${name} holds the package ${inside.name}. Use that name.`);
  return { name, version: inside?.version ?? null, file };
}

async function converge(
  specs: readonly Wanted[],
  params: Params,
  packages: Packages,
): Promise<StateResult | StatePlan> {
  if (specs.length === 0) return { result: true, comment: 'No packages to install provided' };
  const { hold } = params;
  if (params.refresh !== false && specs.some(({ version }) => version === 'latest'))
    await packages.refresh(params.cache_valid_time);
  const missing = params.reinstall ? specs : await packages.unmet(specs, params);
  const holding = hold === null ? [] : await packages.holdsToChange(namesOf(specs), hold);
  if (missing.length + holding.length === 0)
    return { result: true, comment: 'All specified packages are already installed' };

  const holdChanges = holding.map((name) => [name, packages.holdChange(hold === true)] as const);
  const summary = (verb: string): string[] => [
    ...(missing.length > 0 ? [`The following packages ${verb} installed/updated: ${namesOf(missing).join(', ')}`] : []),
    ...(holding.length > 0
      ? [`The following packages ${verb} ${hold ? 'held' : 'released'}: ${holding.join(', ')}`]
      : []),
  ];
  return {
    comment: summary('would be'),
    changes: new Map([...holdChanges, ...(await forecast(missing, params, packages))]),
    async apply() {
      const { changes, failure } = await packages.track(async () => {
        if (hold === false && holding.length > 0) await packages.holds.set(holding, false);
        if (missing.length > 0) await install(missing, params, packages);
        if (hold === true && holding.length > 0) await packages.holds.set(holding, true);
      });
      if (failure !== undefined) return { result: false, comment: failure, changes };
      for (const [name, change] of holdChanges) if (!isDict(changes.get(name))) changes.set(name, change);
      const { installed: now } = await packages.inventory();
      for (const name of params.reinstall ? namesOf(missing) : [])
        if (!changes.has(name)) changes.set(name, dict({ old: versionText(now, name), new: versionText(now, name) }));
      return { result: true, comment: summary('were'), changes };
    },
  };
}

async function forecast(missing: readonly PackageSpec[], params: Params, packages: Packages): Promise<Dict> {
  const { installed: now } = await packages.inventory();
  const newer = await packages.newer(namesOf(missing.filter(({ version }) => version === 'latest')), params);
  return new Map(
    missing.map(({ name, version }) => [
      name,
      dict({ old: versionText(now, name), new: newer.get(name) ?? version ?? 'installed' }),
    ]),
  );
}

async function install(missing: readonly Wanted[], params: Params, packages: Packages): Promise<void> {
  const files = missing.flatMap(({ file }) => file ?? []);
  if (params.refresh ?? files.length === 0) await packages.refresh(params.cache_valid_time);
  // A state that holds a package may move it to the version that it names.
  const lifted = params.update_holds || params.hold ? await packages.holdsToChange(namesOf(missing), false) : [];
  if (lifted.length > 0) await packages.holds.set(lifted, false);
  try {
    await (files.length > 0 ? packages.provider.installFiles(files, params) : packages.install(missing, params));
  } finally {
    if (lifted.length > 0) await packages.holds.set(lifted, true);
  }
  const left = await packages.unmet(missing, params);
  if (left.length > 0)
    throw new BrineError(`The following packages failed to install/update: ${namesOf(left).join(', ')}`);
}
