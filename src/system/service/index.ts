// Service management through systemd, SysV init scripts or OpenRC. If the init system cannot tell whether a service
// runs, that is an error, and never passes for a stopped service.
import { existsSync } from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict } from '../../data/values/value.ts';
import { OpenRC } from './openrc.ts';
import { isServiceName, type ServiceName, serviceName, type ServiceProvider } from './provider.ts';
import { Systemd } from './systemd.ts';
import { SYSTEM_INIT_DIR, SysV } from './sysv.ts';

export interface ServiceSettings {
  readonly providers: Dict;
  readonly service_init_dir: string | null;
}

/** Brine's names for the providers, and the names of Salt's modules that `providers` may hold. */
const PROVIDERS = new Map<string, ServiceProvider['name']>([
  ['systemd', 'systemd'],
  ['systemd_service', 'systemd'],
  ['sysv', 'sysv'],
  ['debian_service', 'sysv'],
  ['rh_service', 'sysv'],
  ['linux_service', 'sysv'],
  ['service', 'sysv'],
  ['openrc', 'openrc'],
  ['gentoo_service', 'openrc'],
]);

/** Gives the provider that the configuration asks for, or else that of the init system that runs this machine. */
export function serviceProvider(settings: ServiceSettings, signal?: AbortSignal): ServiceProvider {
  const name = providerName(settings);
  if (name === 'systemd') return new Systemd(signal);
  return name === 'openrc' ? new OpenRC(signal) : new SysV(settings.service_init_dir ?? SYSTEM_INIT_DIR, signal);
}

function providerName({ providers, service_init_dir }: ServiceSettings): ServiceProvider['name'] {
  const asked = providers.get('service') ?? null;
  if (asked !== null) {
    const name = PROVIDERS.get(str(asked));
    if (name) return name;
    throw new BrineError(`'providers' names the service provider '${str(asked)}'. Use systemd, sysv or openrc.`);
  }
  if (service_init_dir !== null) return 'sysv';
  // An installed init system need not be the one that runs, so only what it leaves in /run counts.
  if (existsSync('/run/systemd/system')) return 'systemd';
  return existsSync('/run/openrc/softlevel') ? 'openrc' : 'sysv';
}

export const isServiceGlob = (name: string): boolean => /[*?]|\[.+\]/.test(name);

/** Tells whether a service runs. For a glob, it gives that answer for each service that matches. */
export async function serviceStatus(provider: ServiceProvider, name: string): Promise<boolean | Dict> {
  if (!isServiceGlob(name)) return provider.isRunning(await resolveService(provider, name));
  const matches = globMatcher(name);
  const statuses: Dict = new Map();
  for (const service of await provider.list('all')) {
    if (!isServiceName(service) || !matches(service)) continue;
    // A template such as getty@ has no state of its own.
    const isTemplate = /@(\.\w+)?$/.test(service);
    statuses.set(service, !isTemplate && (await provider.isRunning(service)));
  }
  return statuses;
}

/**
 * Gives the service that a name means. State trees say salt-minion, and Brine's installer calls its unit brine-minion.
 */
export async function resolveService(provider: ServiceProvider, name: string): Promise<ServiceName> {
  const given = serviceName(name);
  if (!/^salt-minion(\.service)?$/.test(name) || (await provider.isAvailable(given))) return given;
  const ours = serviceName('brine-minion');
  return (await provider.isAvailable(ours)) ? ours : given;
}
