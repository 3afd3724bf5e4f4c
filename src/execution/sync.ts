// Syncs a tree's own modules, for the functions, states and runners of saltutil and before a highstate.
import { BrineError } from '../data/errors/errors.ts';
import { type Checked, flag, oneOrMany, optional, param, refused, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { isDict } from '../data/values/value.ts';
import type { MinionContext, PluginControl } from './context.ts';
import type { PluginKind } from './plugin-kinds.ts';

export const SYNC = {
  saltenv: param(
    optional(oneOrMany(text)),
    'The environments to fetch from. By default a minion takes those that its top file gives it, or else base.',
  ),
  refresh: param(flag(true), "Refresh the grains and the pillar if the tree's own grains have changed."),
  extmod_whitelist: refused(),
  extmod_blacklist: refused(),
};

export const MINION_KINDS: PluginKind[] = ['modules', 'states', 'beacons', 'grains', 'utils'];
export const MASTER_KINDS: PluginKind[] = ['modules', 'states', 'runners', 'utils'];

export function pluginsOf({ plugins }: MinionContext): PluginControl {
  if (!plugins) throw new BrineError("A tree's own modules cannot be synced while a pillar is rendered.");
  return plugins;
}

/**
 * As in Salt, this gives the pinned environment, or else those in which the top file matches this minion, or else base.
 */
async function environmentsOf(context: MinionContext): Promise<string[]> {
  const pinned = context.config.saltenv;
  if (pinned !== null) return [pinned];
  const all = await context.files.environments();
  if (all.length < 2 || context.onMaster) return all.length === 1 ? all : ['base'];
  const top = await context.call('state.show_top');
  return isDict(top) && top.size > 0 ? Array.from(top.keys(), str) : ['base'];
}

/** Gives the files that have changed, by kind. Where grains may have changed, they and the pillar are refreshed. */
export async function syncPlugins(
  kinds: readonly PluginKind[],
  { saltenv, refresh }: Pick<Checked<typeof SYNC>, 'saltenv' | 'refresh'>,
  context: MinionContext,
): Promise<Record<string, string[]>> {
  const plugins = pluginsOf(context);
  const saltenvs = saltenv?.flatMap((each) => each.split(',')) ?? (await environmentsOf(context));
  const removed = new Set<PluginKind>();
  const changed = await plugins.sync(kinds, saltenvs, context, (kind) => removed.add(kind));
  const haveGrainsChanged = Boolean(changed['grains']?.length) || removed.has('grains');
  if (refresh && haveGrainsChanged) {
    await context.facts.refreshGrains();
    // A pillar that fails to render is logged, and reported to whoever uses it. The sync has succeeded all the same.
    await context.facts.refreshPillar().catch(() => undefined);
  }
  return changed;
}
