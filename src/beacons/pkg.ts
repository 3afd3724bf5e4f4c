// The pkg beacon fires when a package's status changes between not installed, installed and upgradable.
import { messageOf } from '../data/errors/errors.ts';
import { flag, listOf, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import { loadGrains } from '../grains/index.ts';
import { packagesOf } from '../system/package/index.ts';
import { versionText } from '../system/package/packages.ts';
import type { Inventory } from '../system/package/provider.ts';
import { defineBeacon } from './engine/beacon.ts';

const REFRESH_SECONDS = 3600;
/**
 * Upgrades are looked up at least this often, because some changes, such as a new pin, touch no file that is watched.
 */
const RECHECK_SECONDS = 300;

function statusOf(version: string | null, hasUpgrade: boolean): string {
  if (hasUpgrade) return 'upgrade';
  return version === null ? 'not-installed' : 'installed';
}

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

    /** Runs the package tools only if their files have changed, or if the last answer is too old. */
    async function observe(): Promise<NonNullable<typeof known>> {
      const inventory = await packages.inventory();
      const index = provider.indexAge?.(0);
      const at = context.now();
      if (known?.inventory === inventory && known.index === index && at - known.at < RECHECK_SECONDS) return known;
      const installed = watched.map(({ name }) => name).filter((name) => inventory.installed.has(name));
      known = { inventory, index, at, newer: await packages.newer(installed, {}) };
      return known;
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
          const status = statusOf(version, newer.has(name));
          // The first reading does not count as a change.
          const changed = (statuses.get(pkg) ?? status) !== status;
          if (changed) {
            const isSent = context.emit('', dict({ pkg, version, status }));
            if (!isSent) continue;
          }
          statuses.set(pkg, status);
        }
      },
    };
  },
});
