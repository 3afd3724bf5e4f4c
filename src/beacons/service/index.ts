// The service beacon reports whether services run. It does so at each interval, and under systemd also as soon as a
// watched service starts or stops.
import { mapping } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { UnitChanges } from '../../system/service/changes.ts';
import { serviceProvider } from '../../system/service/index.ts';
import { type BeaconContext, defineBeacon } from '../engine/beacon.ts';
import { WatchedService } from './watched-service.ts';

/** While systemd signals its changes, a reading is reused for this many seconds. */
const TRUSTED_FOR = 30;

function listenToSystemd(watched: readonly WatchedService[], context: BeaconContext): UnitChanges {
  return new UnitChanges({
    onChange(units) {
      for (const service of watched) service.hear(units);
    },
    onFailure(reason) {
      context.report(`it cannot listen to systemd, so it finds changes only at each interval (${reason})`);
    },
  });
}

export const beacon = defineBeacon({
  doc: `Tell whether services run.
Each key of services is a service's name, and may hold onchangeonly, emitatstartup, delay, grace, is_running_state and uncleanshutdown.`,
  params: { services: mapping },
  start({ services }, context) {
    const watched = Array.from(services, ([name, written]) => new WatchedService(str(name), written, context));
    const isSystemd = serviceProvider(context.config).name === 'systemd';
    const changes = isSystemd ? listenToSystemd(watched, context) : undefined;
    return {
      // The checks are not waited for, so that one service with a slow script delays no other.
      poll() {
        for (const service of watched) service.poll(changes?.isListening ? TRUSTED_FOR : 0);
      },
      async close() {
        await changes?.close();
        await Promise.all(watched.map((service) => service.close()));
      },
    };
  },
});
