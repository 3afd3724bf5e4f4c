import type { BeaconIndex } from './beacon.ts';

export const beacons: BeaconIndex = {
  service: () => import('./service.ts'),
};
