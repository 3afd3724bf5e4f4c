import { flag, noEffect, optional, param, seconds, text, withDefault } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import { packagesOf } from '../../system/package/index.ts';
import { versionText } from '../../system/package/packages.ts';
import { entries, INSTALLING, REPOSITORIES } from '../../system/package/specs.ts';

export const uptodate = defineState({
  doc: 'Make sure that no package, or none of `pkgs`, has an upgrade waiting.',
  example: { id: 'upgrade-all', args: ['refresh: True'] },
  params: {
    name: noEffect(text, 'It only labels the state.'),
    refresh: param(flag(false), 'Refresh the package index first.'),
    pkgs: param(optional(entries), 'The packages to upgrade. By default all are.'),
    dist_upgrade: param(flag(false), 'With apt, also install and remove packages where an upgrade needs that.'),
    cache_valid_time: param(
      withDefault(seconds, 0),
      'With apt, skip the refresh if the index is younger than this many seconds.',
    ),
    ...REPOSITORIES,
    ...INSTALLING,
  },
  async run(params, context) {
    const packages = packagesOf(context);
    const only = params.pkgs?.map(([name]) => packages.provider.normalize(name));
    if (params.refresh) await packages.refresh(params.cache_valid_time);
    const upgrades = await packages.provider.upgrades(params);
    const chosen = only?.filter((name) => upgrades.has(name));
    const names = chosen ?? [...upgrades.keys()];
    if (names.length === 0) return { result: true, comment: 'System is already up-to-date' };
    const { installed } = await packages.inventory();
    return {
      comment: 'System update will be performed',
      changes: new Map(
        names.map((name) => [name, dict({ old: versionText(installed, name), new: upgrades.get(name) })]),
      ),
      async apply() {
        const { changes, failure } = await packages.track(() => packages.provider.upgrade(chosen ?? [], params));
        const left = names.filter((name) => !changes.has(name));
        const problem =
          failure ?? (left.length > 0 ? `These packages were not upgraded: ${left.join(', ')}` : undefined);
        return { result: problem === undefined, comment: problem ?? 'Upgrade ran successfully', changes };
      },
    };
  },
});
