import { flag, noEffect } from '../../data/schema/types.ts';
import { define, type ExecutionFunction } from '../../execution/context.ts';
import type { PluginKind } from '../../execution/plugin-kinds.ts';
import { MINION_KINDS, pluginsOf, SYNC, syncPlugins } from '../../execution/sync.ts';

const syncer = (kind: PluginKind): ExecutionFunction =>
  define({
    doc: `Fetch the tree's _${kind}, and list those that have changed.`,
    example: 'saltenv=base',
    params: SYNC,
    run: async (params, context) => (await syncPlugins([kind], params, context))[kind],
  });

export const sync_modules = syncer('modules');
export const sync_states = syncer('states');
export const sync_beacons = syncer('beacons');
export const sync_grains = syncer('grains');
export const sync_utils = syncer('utils');

export const sync_all = define({
  doc: "Fetch all of the tree's own modules, and list those that have changed.",
  example: 'saltenv=base',
  params: SYNC,
  run: (params, context) => syncPlugins(MINION_KINDS, params, context),
});

export const refresh_modules = define({
  doc: "Load the tree's own modules anew, so that each `__virtual__` decides again.",
  params: { async: noEffect(flag(true), 'The function always waits until the modules are loaded.') },
  run: (_, context) =>
    pluginsOf(context)
      .reload(context)
      .then(() => true),
});

export const list_plugins = define({
  doc: "Say for each of the tree's own modules under which name it is loaded, or why it is not.",
  params: {},
  run: (_, context) => pluginsOf(context).status(),
});
