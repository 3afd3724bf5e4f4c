// The built-in beacons. Each is loaded only when a minion is configured to use it. engine/engine.ts runs them.
import type { BeaconIndex } from './engine/beacon.ts';

export const beacons: BeaconIndex = {
  service: () => import('./service/index.ts'),
  btmp: () => import('./btmp.ts'),
  cert_info: () => import('./cert_info/index.ts'),
  diskusage: () => import('./diskusage.ts'),
  http: () => import('./http.ts'),
  inotify: () => import('./inotify/index.ts'),
  watchdog: () => import('./watchdog/index.ts'),
  journald: () => import('./journald.ts'),
  log: () => import('./log/index.ts'),
  memusage: () => import('./memusage.ts'),
  port: () => import('./port.ts'),
  swapusage: () => import('./swapusage.ts'),
  load: () => import('./load.ts'),
  network_info: () => import('./network_info.ts'),
  network_settings: () => import('./network_settings.ts'),
  pkg: () => import('./pkg.ts'),
  ps: () => import('./ps.ts'),
  salt_monitor: () => import('./salt_monitor.ts'),
  sensors: () => import('./sensors.ts'),
  status: () => import('./status.ts'),
  wtmp: () => import('./wtmp.ts'),
};
