import { hasWildcards } from '../../data/patterns/glob.ts';
import { check, flag, param, refused, seconds, text, withDefault } from '../../data/schema/types.ts';
import type { Dict, Value } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { packagesOf } from '../../system/package/index.ts';
import { versionText } from '../../system/package/packages.ts';
import { REPOSITORIES } from '../../system/package/specs.ts';
import { withoutEpoch } from '../../system/package/versions.ts';

const INDEX = {
  refresh: param(flag(true), 'Refresh the package index first.'),
  cache_valid_time: param(
    withDefault(seconds, 0),
    'With apt, skip the refresh if the index is younger than this many seconds.',
  ),
  ...REPOSITORIES,
};
const namesIn = (rest: readonly Value[]): string[] => rest.map((name) => check(text, name, 'names'));

/** As in Salt, one plain name is answered with its version alone, and anything else with a mapping. */
function answer(names: readonly string[], versions: Dict): Value {
  const [first = ''] = names;
  return names.length > 1 || hasWildcards(first) ? versions : (versions.get(first) ?? '');
}

export const version = define({
  doc: 'Give the installed version of a package, or an empty text. For several names or a glob, give a mapping.',
  example: "nginx 'libssl*'",
  params: {},
  rest: 'names',
  restDoc: 'The names of packages, or globs.',
  async run({ rest }, context) {
    const packages = packagesOf(context);
    const { installed } = await packages.inventory();
    const names = namesIn(rest);
    const versions: Dict = new Map();
    for (const pattern of names)
      for (const name of packages.matching(pattern, installed))
        versions.set(hasWildcards(pattern) ? name : pattern, versionText(installed, name));
    return answer(names, versions);
  },
});

export const latest_version = define({
  doc: 'Give the version that a package could be installed at or upgraded to, or an empty text. For several, give a mapping.',
  example: 'nginx',
  params: { ...INDEX, show_installed: refused(false) },
  keywordOnly: [...Object.keys(INDEX), 'show_installed'],
  rest: 'names',
  restDoc: 'The names of packages.',
  async run(params, context) {
    const packages = packagesOf(context);
    const names = namesIn(params.rest);
    const normalized = names.map((name) => packages.provider.normalize(name));
    if (params.refresh) await packages.refresh(params.cache_valid_time);
    const newer = await packages.newer(normalized, params);
    return answer(names, new Map(names.map((name) => [name, newer.get(packages.provider.normalize(name)) ?? ''])));
  },
});

export const upgrade_available = define({
  doc: 'Tell whether the repositories have a later version of a package than is installed.',
  example: 'nginx',
  params: { name: param(text, 'The package.'), ...INDEX },
  async run(params, context) {
    const packages = packagesOf(context);
    const name = packages.provider.normalize(params.name);
    if (params.refresh) await packages.refresh(params.cache_valid_time);
    return (await packages.newer([name], params)).has(name);
  },
});

export const list_pkgs = define({
  doc: 'Give the version of each installed package or, with `removed`, of each whose configuration files remain.',
  example: 'versions_as_list=True',
  params: {
    versions_as_list: param(flag(false), "Give each package's versions as a list, and not as one text with commas."),
    removed: param(flag(false), 'List the removed packages whose configuration files remain.'),
    purge_desired: refused(false),
    attr: refused(),
  },
  async run({ versions_as_list, removed }, context) {
    const { installed, leftovers = [] } = await packagesOf(context).inventory();
    const listed: Dict = new Map();
    for (const [name, versions] of removed ? leftovers : installed)
      listed.set(name, versions_as_list ? [...versions] : versions.join(','));
    return listed;
  },
});

export const list_upgrades = define({
  doc: 'Give the new version of each package that can be upgraded.',
  example: 'refresh=False',
  params: {
    refresh: INDEX.refresh,
    dist_upgrade: param(flag(true), 'With apt, include upgrades that need other packages to be installed or removed.'),
    cache_valid_time: INDEX.cache_valid_time,
    ...REPOSITORIES,
  },
  async run(params, context) {
    const packages = packagesOf(context);
    if (params.refresh) await packages.refresh(params.cache_valid_time);
    return packages.provider.upgrades(params);
  },
});

export const version_cmp = define({
  doc: "Give -1, 0 or 1 as the first version is earlier than, equal to or later than the second, by this machine's package manager.",
  example: '1.2.9-1 1.2.10-1',
  params: {
    pkg1: param(text, 'The first version.'),
    pkg2: param(text, 'The second version.'),
    ignore_epoch: param(flag(false), 'Compare the versions without their epoch.'),
  },
  run({ pkg1, pkg2, ignore_epoch }, context) {
    const trim = ignore_epoch ? withoutEpoch : String;
    return packagesOf(context).provider.compare(trim(pkg1), trim(pkg2));
  },
});
