import { flag, optional, param, refused, text } from '../../data/schema/types.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { packagesOf } from '../../system/package/index.ts';
import type { Packages } from '../../system/package/packages.ts';
import { packageName, type PackageName } from '../../system/package/provider.ts';
import { entries, specsOf } from '../../system/package/specs.ts';

const PARAMS = {
  name: param(text, 'The package, or several with commas between them.'),
  version: refused(),
  pkgs: param(optional(entries), 'Packages to act on in place of `name`.'),
};

function plan(
  packages: Packages,
  hold: readonly PackageName[],
  release: readonly PackageName[],
): StateResult | StatePlan {
  if (hold.length + release.length === 0) return { result: true, comment: 'No changes made' };
  const changes: Dict = new Map();
  for (const name of [...hold, ...release]) {
    const isHeld = hold.includes(name);
    const comment = `Package ${name} is to be ${isHeld ? 'held' : 'released'}.`;
    changes.set(name, dict({ name, changes: packages.holdChange(isHeld), result: true, comment }));
  }
  return {
    comment: `Holds would change for: ${[...hold, ...release].join(', ')}`,
    changes,
    async apply() {
      if (hold.length > 0) await packages.holds.set(hold, true);
      if (release.length > 0) await packages.holds.set(release, false);
      return { result: true, comment: `Holds changed for: ${[...hold, ...release].join(', ')}`, changes };
    },
  };
}

export const held = defineState({
  doc: 'Make sure that packages are kept at their version.',
  example: { id: 'nginx' },
  params: { ...PARAMS, replace: param(flag(false), 'Release all other holds.') },
  async run(params, context) {
    const packages = packagesOf(context);
    const names = specsOf(params, packages.provider).map(({ name }) => name);
    const current = [...(await packages.holds.list())].map(packageName);
    const others = params.replace ? current.filter((name) => !names.includes(name)) : [];
    return plan(
      packages,
      names.filter((name) => !current.includes(name)),
      others,
    );
  },
});

export const unheld = defineState({
  doc: 'Make sure that packages are not held.',
  example: { id: 'nginx' },
  params: { ...PARAMS, all: param(flag(false), 'Release every hold, whichever packages are named.') },
  async run(params, context) {
    const packages = packagesOf(context);
    const current = [...(await packages.holds.list())].map(packageName);
    const names = params.all ? current : specsOf(params, packages.provider).map(({ name }) => name);
    return plan(
      packages,
      [],
      names.filter((name) => current.includes(name)),
    );
  },
});
