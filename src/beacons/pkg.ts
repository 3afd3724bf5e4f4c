import { messageOf } from '../data/errors/errors.ts';
import { flag, listOf, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import { loadGrains } from '../grains/index.ts';
import { packagesOf } from '../system/package/index.ts';
import { versionText } from '../system/package/packages.ts';
import type { Inventory } from '../system/package/provider.ts';
import { defineBeacon } from './engine/beacon.ts';

const REFRESH_SECONDS = 3600;
/** For changes that leave no mark that is watched, such as a new pin. */
const RECHECK_SECONDS = 300;

export const beacon = defineBeacon({
  doc: 'Fire when a package is installed or removed, or an upgrade for it appears.',
  params: { pkgs: listOf(text), refresh: flag(false) },
  async start({ pkgs, refresh }, context) {
    const { config, signal } = context;
    const packages = packagesOf({ config, signal, grains: await loadGrains(config) });
    const { provider } = packages;
    const watched = pkgs.map((pkg) => ({ pkg, name: provider.normalize(pkg) }));
    const statuses = new Map<string, string>();
    let refreshedAt = -Infinity;
    let known: { inventory: Inventory; index?: number; at: number; newer: Map<string, string> } | undefined;

    /** The tools are asked only when their files have changed. */
    async function observe(): Promise<NonNullable<typeof known>> {
      const [inventory, index, at] = [await packages.inventory(), provider.indexAge?.(0), context.now()];
      if (known?.inventory === inventory && known.index === index && at - known.at < RECHECK_SECONDS) return known;
      const installed = watched.map(({ name }) => name).filter((name) => inventory.installed.has(name));
      return (known = { inventory, index, at, newer: await packages.newer(installed, {}) });
    }

    return {
      async poll() {
        if (refresh && context.now() - refreshedAt >= REFRESH_SECONDS) {
          refreshedAt = context.now();
          known = undefined;
          await provider.refresh().catch((error) => context.report(`unable to refresh: ${messageOf(error)}`));
        }
        const { inventory, newer } = await observe();
        for (const { pkg, name } of watched) {
          const version = newer.get(name) ?? (versionText(inventory.installed, name) || null);
          const status = newer.has(name) ? 'upgrade' : version === null ? 'not-installed' : 'installed';
          // The first reading is no change.
          const changed = (statuses.get(pkg) ?? status) !== status;
          if (!changed || context.emit('', dict({ pkg, version, status }))) statuses.set(pkg, status);
        }
      },
    };
  },
});
