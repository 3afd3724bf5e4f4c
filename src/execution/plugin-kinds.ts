// The kinds of plug-in that a tree may have.

/** Each kind lives in the folder of that name with an underscore before it, such as `_modules`. */
export const PLUGIN_KINDS = ['modules', 'states', 'beacons', 'grains', 'runners', 'utils'] as const;
export type PluginKind = (typeof PLUGIN_KINDS)[number];
