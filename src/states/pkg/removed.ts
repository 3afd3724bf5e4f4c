import { boolean, optional, param, refused, text } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { defineState, type StateFunction } from '../../execution/context.ts';
import { packagesOf } from '../../system/package/index.ts';
import { entries } from '../../system/package/specs.ts';

function absence(doc: string, verb: 'removed' | 'purged'): StateFunction {
  const purge = verb === 'purged';
  return defineState({
    doc,
    example: { id: 'telnet' },
    params: {
      name: param(text, 'The package, or a glob.'),
      version: param(optional(text), 'Remove `name` only if it is at this version.'),
      pkgs: param(optional(entries), 'Packages to remove in place of `name`, each with or without a version.'),
      normalize: refused(true),
      ignore_epoch: param(
        optional(boolean),
        'Compare versions without their epoch. By default it counts only if the given version has one.',
      ),
    },
    async run(params, context) {
      const packages = packagesOf(context);
      const asked = params.pkgs ?? [[params.name, params.version] as const];
      const present = await packages.removable(asked, purge, params);
      const names = [...present.keys()];
      if (names.length === 0) return { result: true, comment: 'All specified packages are already absent' };
      return {
        comment: `The following packages will be ${verb}: ${names.join(', ')}.`,
        changes: new Map(Array.from(present, ([name, old]) => [name, dict({ old, new: verb })])),
        async apply() {
          const { changes, failure } = await packages.track(() => packages.provider.remove(names, purge), purge);
          const left = [...(await packages.removable(asked, purge, params)).keys()];
          const problem =
            failure ?? (left.length > 0 ? `These packages are still there: ${left.join(', ')}` : undefined);
          return { result: problem === undefined, comment: problem ?? `All targeted packages were ${verb}.`, changes };
        },
      };
    },
  });
}

export const removed = absence(
  'Make sure that packages are not installed, or not at `version`. A name may be a glob.',
  'removed',
);
export const purged = absence('As pkg.removed, and their configuration files go too.', 'purged');
