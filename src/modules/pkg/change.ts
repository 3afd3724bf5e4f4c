import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { flag, optional, param, refused, seconds, text, withDefault } from '../../data/schema/types.ts';
import { repr } from '../../data/values/repr.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { define, type ExecutionFunction } from '../../execution/context.ts';
import { fetchRequired } from '../../files/required.ts';
import { packagesOf } from '../../system/package/index.ts';
import type { PackageOutcome } from '../../system/package/packages.ts';
import { entries, INSTALLING, REPOSITORIES, specsOf } from '../../system/package/specs.ts';

const cache_valid_time = param(
  withDefault(seconds, 0),
  'With apt, skip the refresh if the index is younger than this many seconds.',
);

function changesOf({ changes, failure }: PackageOutcome): Dict {
  if (failure === undefined) return changes;
  throw new BrineError(changes.size > 0 ? `${failure}\nChanged before that: ${repr(changes)}` : failure);
}

export const refresh_db = define({
  doc: 'Refresh the package index. With apt, tell of each source: True if it was fetched, None if it is unchanged, and False if it could not be had.',
  example: 'cache_valid_time=3600',
  params: { cache_valid_time, failhard: refused(false) },
  run: (params, context) => packagesOf(context).refresh(params.cache_valid_time),
});

const nameParam = param(optional(text), 'The package, or several with commas between them.');

export const install = define({
  doc: 'Install or upgrade packages, by `name`, `pkgs` or the files in `sources`. Give the old and new version of each that changed.',
  example: 'nginx refresh=True',
  params: {
    name: nameParam,
    refresh: param(flag(false), 'Refresh the package index first.'),
    ...REPOSITORIES,
    ...INSTALLING,
    pkgs: param(optional(entries), 'Packages to install in place of `name`, each with or without a version.'),
    sources: param(
      optional(entries),
      'Package files to install, as `name: source` pairs. A source is a path or a URL.',
    ),
    version: param(optional(text), 'The version of `name`: an exact one, a glob, or comparisons such as `>=1.2,<2`.'),
    reinstall: param(flag(false), 'Install a package again even if it is there.'),
    ignore_epoch: param(
      optional(flag(false)),
      'Compare versions without their epoch. By default it counts only if the wanted version has one.',
    ),
    cache_valid_time,
    debconf: refused(),
    downloadonly: refused(false),
  },
  async run(params, context) {
    const packages = packagesOf(context);
    if (params.pkgs && params.sources) throw new ArgumentError("Give 'pkgs' or 'sources', not both");
    const specs = params.sources ? [] : specsOf(params, packages.provider);
    const files = await Promise.all(
      (params.sources ?? []).map(([name, source]) => fetchRequired(source ?? name, context)),
    );
    if (params.refresh) await packages.refresh(params.cache_valid_time);
    return changesOf(
      await packages.track(() =>
        files.length > 0 ? packages.provider.installFiles(files, params) : packages.install(specs, params),
      ),
    );
  },
});

function remover(doc: string, purge: boolean): ExecutionFunction {
  return define({
    doc,
    example: 'telnet',
    params: {
      name: nameParam,
      pkgs: param(
        optional(entries),
        'Packages to remove in place of `name`. One with a version goes only if it is at that version.',
      ),
    },
    async run({ name, pkgs }, context) {
      const asked = pkgs ?? name?.split(',').map((each) => [each, null] as const);
      if (!asked) throw new ArgumentError("Give 'name' or 'pkgs'");
      const packages = packagesOf(context);
      const names = [...(await packages.removable(asked, purge)).keys()];
      return names.length === 0
        ? {}
        : changesOf(await packages.track(() => packages.provider.remove(names, purge), purge));
    },
  });
}

export const remove = remover('Remove packages. Give the old version of each that went.', false);
export const purge = remover('Remove packages with their configuration files.', true);

export const upgrade = define({
  doc: 'Upgrade all packages, or those in `pkgs`. Give the old and new version of each that changed.',
  example: 'dist_upgrade=True',
  params: {
    refresh: param(flag(true), 'Refresh the package index first.'),
    dist_upgrade: param(flag(false), 'With apt, also install and remove packages where an upgrade needs that.'),
    pkgs: param(optional(entries), 'The packages to upgrade.'),
    cache_valid_time,
    ...REPOSITORIES,
    ...INSTALLING,
  },
  async run(params, context) {
    const packages = packagesOf(context);
    const names = (params.pkgs ?? []).map(([name]) => packages.provider.normalize(name));
    if (params.refresh) await packages.refresh(params.cache_valid_time);
    return changesOf(await packages.track(() => packages.provider.upgrade(names, params)));
  },
});

function holder(doc: string, held: boolean): ExecutionFunction {
  return define({
    doc,
    example: 'nginx',
    params: {
      name: nameParam,
      pkgs: param(optional(entries), 'Packages to act on in place of `name`.'),
      sources: param(optional(entries), 'As `pkgs`, with `name: source` pairs of which only the names count.'),
    },
    async run({ name, pkgs, sources }, context) {
      const packages = packagesOf(context);
      const names = specsOf({ name, pkgs: pkgs ?? sources }, packages.provider).map((spec) => spec.name);
      const changing = await packages.holdsToChange(names, held);
      if (changing.length > 0) await packages.holds.set(changing, held);
      const report = (each: string, changed: boolean): Dict =>
        dict({
          name: each,
          changes: changed ? packages.holdChange(held) : {},
          result: true,
          comment: `Package ${each} is ${changed ? 'now' : 'already'} ${held ? 'held' : 'free to change'}.`,
        });
      return new Map(names.map((each) => [each, report(each, changing.includes(each))]));
    },
  });
}

export const hold = holder('Keep packages at their version. dnf and yum need their versionlock plugin.', true);
export const unhold = holder('Let held packages change again.', false);
