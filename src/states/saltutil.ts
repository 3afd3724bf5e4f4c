import { noEffect, text } from '../data/schema/types.ts';
import { defineState, type StateFunction } from '../execution/context.ts';
import type { PluginKind } from '../execution/plugin-kinds.ts';
import { MINION_KINDS, SYNC, syncPlugins } from '../execution/sync.ts';

const syncer = (what: string, kinds: PluginKind[]): StateFunction =>
  defineState({
    doc: `Fetch the tree's ${what}.`,
    example: { id: 'sync-plugins', args: ['saltenv: base'] },
    params: { name: noEffect(text, 'It only labels the state.'), ...SYNC },
    run: (params, context) => ({
      comment: `The tree's ${what} would be synced`,
      async apply() {
        const changed = Object.entries(await syncPlugins(kinds, params, context)).filter(
          ([, files]) => files.length > 0,
        );
        const comment = changed.length > 0 ? 'Sync performed' : 'No updates to sync';
        return { result: true, comment, changes: Object.fromEntries(changed) };
      },
    }),
  });

export const sync_all = syncer('own modules', MINION_KINDS);
export const sync_modules = syncer('_modules', ['modules']);
export const sync_states = syncer('_states', ['states']);
export const sync_beacons = syncer('_beacons', ['beacons']);
export const sync_grains = syncer('_grains', ['grains']);
export const sync_utils = syncer('_utils', ['utils']);
