import { param } from '../data/schema/types.ts';
import { define, type MasterFunction } from '../execution/master-job.ts';
import type { PluginKind } from '../execution/plugin-kinds.ts';
import { MASTER_KINDS, pluginsOf, SYNC, syncPlugins } from '../execution/sync.ts';

const { saltenv, extmod_whitelist, extmod_blacklist } = SYNC;
const params = {
  saltenv: param(
    saltenv,
    'The environments to fetch from. By default it is the configured one, the only one, or else base.',
  ),
  extmod_whitelist,
  extmod_blacklist,
};

const syncer = (kind: PluginKind): MasterFunction =>
  define({
    doc: `Give this master the tree's _${kind}, and list those that have changed.`,
    example: 'saltenv=base',
    params,
    offline: true,
    run: async (given, context) =>
      (await syncPlugins([kind], { ...given, refresh: false }, await context.standIn(context)))[kind],
  });

export const sync_modules = syncer('modules');
export const sync_states = syncer('states');
export const sync_runners = syncer('runners');
export const sync_utils = syncer('utils');

export const sync_all = define({
  doc: "Give this master the tree's runners, and its modules and states for pillar, reactor files and orchestrations.",
  example: 'saltenv=base',
  params,
  offline: true,
  run: async (given, context) =>
    syncPlugins(MASTER_KINDS, { ...given, refresh: false }, await context.standIn(context)),
});

export const list_plugins = define({
  doc: "Say for each of the tree's own modules on this master under which name it is loaded, or why it is not.",
  params: {},
  offline: true,
  run: async (_, context) => pluginsOf(await context.standIn(context)).status(),
});
