import { flag } from '../data/types.ts';
import { dict } from '../data/value.ts';
import { dumpYaml } from '../data/yaml/dump.ts';
import { define } from '../jobs/context.ts';

export const list = define({
  doc: "Show this minion's beacons and their settings, as YAML text unless `return_yaml` is False.",
  params: { return_yaml: flag(true) },
  inDaemon: true,
  run({ return_yaml }, { daemon }) {
    const beacons = daemon.beacons.configured();
    if (beacons.size === 0) return { beacons };
    return return_yaml ? dumpYaml(dict({ beacons }), { flow: false }) : beacons;
  },
});
