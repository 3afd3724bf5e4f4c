// Applies disable_modules, whitelist_modules and disable_states.
import type { MinionConfig } from '../config/minion.ts';
import type { Ban, Registry } from '../data/schema/registry.ts';
import { str } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';
import type { ExecutionFunction, Facts, StateFunction } from './context.ts';

interface Registries {
  readonly functions: Registry<ExecutionFunction>;
  readonly states?: Registry<StateFunction>;
}

/** Salt's settings name a module by its file, which is not always the name by which it is called. */
const FILE_NAMES = new Map([
  ['cmd', 'cmdmod'],
  ['group', 'groupadd'],
  ['ini', 'ini_manage'],
  ['log', 'logmod'],
  ['random', 'mod_random'],
  ['sysctl', 'linux_sysctl'],
  ['user', 'useradd'],
]);
const PACKAGE_FILES = new Map([
  ['Debian', 'aptpkg'],
  ['RedHat', 'yumpkg'],
  ['Alpine', 'apkpkg'],
]);
const SERVICE_FILES = new Map([
  ['Debian', 'debian_service'],
  ['RedHat', 'rh_service'],
  ['Alpine', 'gentoo_service'],
  ['Gentoo', 'gentoo_service'],
]);

/**
 * In Salt a state needs its execution module, and is disabled with it. Most of Brine's need none, so the pairs are
 * listed.
 */
const MODULE_OF_STATE = new Map([
  ...'alternatives archive cmd cron environ event file git grains group ini pip pkg saltutil schedule service sysctl timezone user'
    .split(' ')
    .map((name): [string, string] => [name, name]),
  ['beacon', 'beacons'],
  ['host', 'hosts'],
  ['pkgrepo', 'pkg'],
  ['salt', 'saltutil'],
  ['ssh_auth', 'ssh'],
]);

/** Only the provider that this machine uses counts, so disabling yumpkg takes nothing from a Debian machine. */
function fileNameOf(module: string, grains: Dict): string | undefined {
  const family = str(grains.get('os_family') ?? '');
  if (module === 'pkg') return PACKAGE_FILES.get(family);
  if (module !== 'service') return FILE_NAMES.get(module);
  if (grains.get('init') === 'systemd') return 'systemd_service';
  return SERVICE_FILES.get(family) ?? 'linux_service';
}

/** Gives the registries without the modules and states that the configuration forbids. */
export function permittedModules(parts: Registries & { config: MinionConfig; facts: Facts }): Registries {
  const { functions, states, facts } = parts;
  const { disable_modules, whitelist_modules, disable_states } = parts.config;
  if (disable_modules.length + whitelist_modules.length + disable_states.length === 0) return { functions, states };

  const moduleBan: Ban = (module) => {
    if (module === 'sys') return undefined;
    const isThis = (name: string): boolean => name === module || name === fileNameOf(module, facts.grains);
    if (disable_modules.some(isThis)) return `disable_modules turns off the module ${module}`;
    if (whitelist_modules.length > 0 && !whitelist_modules.some(isThis))
      return `the module ${module} is not in whitelist_modules`;
    return undefined;
  };
  const stateBan: Ban = (state) => {
    if (disable_states.includes(state)) return `disable_states turns off the states of ${state}`;
    const module = MODULE_OF_STATE.get(state);
    return module === undefined ? undefined : moduleBan(module);
  };
  return { functions: functions.restrictedBy(moduleBan), states: states?.restrictedBy(stateBan) };
}
