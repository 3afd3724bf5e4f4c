// What the `beacons` functions may do with the running minion's beacons.
import type { Dict, Value } from '../data/values/value.ts';

export interface BeaconSources {
  readonly pillar?: boolean;
  /** Whether to include the beacons from the configuration files, and those added since. */
  readonly own?: boolean;
}

export interface BeaconControl {
  /** Gives each beacon's name, with its settings as the user wrote them, and perhaps the key `enabled`. */
  configured(sources?: BeaconSources): Dict;
  available(): string[];
  /** Says what is wrong with these settings, as far as can be told without starting the beacon. */
  check(name: string, written: Value): Promise<string | undefined>;
  /** Replaces all of the minion's own beacons. */
  configure(beacons: Dict): Promise<void>;
  /** Replaces or removes one beacon. If the beacon refuses its settings, the old ones stay and the answer says why. */
  set(name: string, written: Value | undefined): Promise<string | undefined>;
  status(): Dict;
}
