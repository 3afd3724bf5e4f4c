import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { repr } from '../../data/values/repr.ts';
import { flag, optional, refused, seconds, text, withDefault } from '../../data/schema/types.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { fetchRequired } from '../../files/required.ts';
import { define, type ExecutionFunction } from '../../execution/context.ts';
import { packagesOf } from '../../system/package/index.ts';
import type { PackageOutcome } from '../../system/package/packages.ts';
import { entries, INSTALLING, REPOSITORIES, specsOf } from '../../system/package/specs.ts';

const cache_valid_time = withDefault(seconds, 0);

function changesOf({ changes, failure }: PackageOutcome): Dict {
  if (failure === undefined) return changes;
  throw new BrineError(changes.size > 0 ? `${failure}\nChanged before that: ${repr(changes)}` : failure);
}

export const refresh_db = define({
  doc: "Refresh the package index, unless apt's is younger than `cache_valid_time` seconds. With apt, tell of each source: True if fetched, None if unchanged, False if not had.",
  params: { cache_valid_time, failhard: refused(false) },
  run: (params, context) => packagesOf(context).refresh(params.cache_valid_time),
});

export const install = define({
  doc: 'Install or upgrade packages, by `name`, `pkgs` or the files in `sources`. Give the old and new version of each that changed.',
  params: {
    name: optional(text),
    refresh: flag(false),
    ...REPOSITORIES,
    ...INSTALLING,
    pkgs: optional(entries),
    sources: optional(entries),
    version: optional(text),
    reinstall: flag(false),
    ignore_epoch: optional(flag(false)),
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
    params: { name: optional(text), pkgs: optional(entries) },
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
  params: {
    refresh: flag(true),
    dist_upgrade: flag(false),
    pkgs: optional(entries),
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
    params: { name: optional(text), pkgs: optional(entries), sources: optional(entries) },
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
