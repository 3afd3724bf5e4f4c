import fs from 'node:fs/promises';
import path from 'node:path';
import { messageOf } from '../data/errors/errors.ts';
import {
  anything,
  either,
  flag,
  listOf,
  mapping,
  noEffect,
  optional,
  param,
  refine,
  seconds,
  text,
} from '../data/schema/types.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Fields, isDict, isList, type Value } from '../data/values/value.ts';
import { dumpYaml } from '../data/yaml/dump.ts';
import type { BeaconControl } from '../execution/beacon-control.ts';
import { define } from '../execution/context.ts';
import { writeAtomic } from '../system/fs/atomic.ts';
import { unifiedDiff } from '../system/fs/diff.ts';

const name = param(
  refine(text, "a beacon's name", (value) => value !== '' && value !== 'enabled'),
  "The beacon's name.",
);
const beacon_data = param(
  either(listOf(anything), mapping),
  "The beacon's settings, written as under `beacons` in the configuration.",
);
const timeout = noEffect(
  optional(seconds),
  'The function calls the running minion directly, so there is no answer to wait for.',
);
const CHANGE = { test: param(flag(false), 'Only report what would be done.'), timeout };

const done = (comment: string): Fields => ({ comment, result: true });
const failed = (comment: string): Fields => ({ comment, result: false });
const invalid = (beacon: string, verb: string, problem: string): Fields =>
  failed(`Not ${verb} the beacon ${beacon}, because its settings are wrong.\n${problem}`);
const ownedByPillar = (verb: string, beacon: string): Fields =>
  failed(`The beacon ${beacon} comes from the pillar. To ${verb} it, change the pillar.`);

const isInPillar = (beacons: BeaconControl, beacon: string): boolean => beacons.configured({ own: false }).has(beacon);
const partsOf = (written: Value): Dict[] => (isList(written) ? written : [written]).filter(isDict);
const settingsOf = (written: Value): Dict => new Map(partsOf(written).flatMap((part) => [...part]));
const asYaml = (beacons: Value): string => dumpYaml(dict({ beacons }), { flow: false });

function linesOf(written: Value): string {
  const lines = Array.from(settingsOf(written), ([key, value]) => `${str(key)}:${str(value)}\n`);
  return lines.join('');
}

function withEnabled(written: Value, enabled: boolean): Value {
  if (isDict(written)) return new Map(written).set('enabled', enabled);
  const parts = partsOf(written);
  if (!parts.some((part) => part.has('enabled'))) return [...parts, dict({ enabled })];
  return parts.map((part) => (part.has('enabled') ? new Map(part).set('enabled', enabled) : part));
}

/** Gives what is wrong with the settings, if anything. A dry run only checks them. */
async function checkAndSet(
  beacons: BeaconControl,
  beacon: string,
  settings: Value,
  test: boolean,
): Promise<string | undefined> {
  const problem = await beacons.check(beacon, settings);
  if (problem !== undefined || test) return problem;
  return beacons.set(beacon, settings);
}

const returnYamlParam = param(flag(true), 'Answer with YAML text. With False the answer is data.');

export const list = define({
  doc: "Show this minion's beacons and their settings, as YAML text unless `return_yaml` is False.",
  example: 'return_yaml=False',
  params: {
    return_yaml: returnYamlParam,
    include_pillar: param(flag(true), 'Include the beacons that the pillar configures.'),
    include_opts: param(flag(true), 'Include the beacons from the configuration and from `beacons.add`.'),
    timeout,
  },
  inDaemon: true,
  run({ return_yaml, include_pillar, include_opts }, { daemon }) {
    const beacons = daemon.beacons.configured({ pillar: include_pillar, own: include_opts });
    if (beacons.size === 0) return { beacons };
    return return_yaml ? asYaml(beacons) : beacons;
  },
});

export const list_available = define({
  doc: 'Name the beacons that can be configured, as YAML text unless `return_yaml` is False.',
  example: 'return_yaml=False',
  params: { return_yaml: returnYamlParam, timeout },
  inDaemon: true,
  run: ({ return_yaml }, { daemon: { beacons } }) => (return_yaml ? asYaml(beacons.available()) : beacons.available()),
});

export const status = define({
  doc: "Show each beacon's state, last check, last event, number of events and last error. Times are in UTC.",
  params: {},
  inDaemon: true,
  run: (_, { daemon }) => daemon.beacons.status(),
});

export const add = define({
  doc: 'Start a beacon. It lasts until the minion stops, unless `beacons.save` follows.',
  example: "load '[{averages: {1m: [0.0, 4.0]}}, {interval: 30}]'",
  params: { name, beacon_data, ...CHANGE },
  inDaemon: true,
  async run({ name, beacon_data, test }, { daemon: { beacons } }) {
    if (beacons.configured().has(name)) return done(`Beacon ${name} is already configured.`);
    const module = str(settingsOf(beacon_data).get('beacon_module') ?? name);
    if (!beacons.available().includes(module)) return failed(`This minion has no beacon module named '${module}'.`);
    const problem = await checkAndSet(beacons, name, beacon_data, test);
    if (problem !== undefined) return invalid(name, 'adding', problem);
    return done(test ? `Beacon: ${name} would be added.` : `Added beacon: ${name}.`);
  },
});

export const modify = define({
  doc: "Replace a beacon's settings. If the new ones are wrong, the old ones stay.",
  example: "load '[{averages: {1m: [0.0, 8.0]}}, {interval: 30}]'",
  params: { name, beacon_data, ...CHANGE },
  inDaemon: true,
  async run({ name, beacon_data, test }, { daemon: { beacons } }) {
    const current = beacons.configured().get(name);
    if (current === undefined) return done(`Beacon ${name} is not configured.`);
    if (equals(settingsOf(current), settingsOf(beacon_data))) return done(`Job ${name} in correct state`);
    if (isInPillar(beacons, name)) return ownedByPillar('modify', name);
    const problem = await checkAndSet(beacons, name, beacon_data, test);
    if (problem !== undefined) return invalid(name, 'modifying', problem);
    const changes = { diff: unifiedDiff(linesOf(current), linesOf(beacon_data)) };
    return { ...done(test ? `Beacon: ${name} would be modified.` : `Modified beacon: ${name}.`), changes };
  },
});

const remove = define({
  doc: 'Stop a beacon and forget it. One from a configuration file comes back when the minion starts.',
  example: 'load',
  params: { name, ...CHANGE },
  inDaemon: true,
  async run({ name, test }, { daemon: { beacons } }) {
    if (isInPillar(beacons, name)) return ownedByPillar('delete', name);
    if (test) return done(`Beacon: ${name} would be deleted.`);
    await beacons.set(name, undefined);
    return done(`Deleted beacon: ${name}.`);
  },
});
export { remove as delete };

async function switchAll(beacons: BeaconControl, enabled: boolean, test: boolean): Promise<Fields> {
  if (test) return done(`Beacons would be ${enabled ? 'enabled' : 'disabled'}.`);
  await beacons.configure(beacons.configured({ pillar: false }).set('enabled', enabled));
  return done(`${enabled ? 'Enabled' : 'Disabled'} beacons on minion.`);
}

export const enable = define({
  doc: 'Undo `beacons.disable`.',
  example: 'test=True',
  params: CHANGE,
  inDaemon: true,
  run: ({ test }, { daemon }) => switchAll(daemon.beacons, true, test),
});

export const disable = define({
  doc: 'Stop all beacons, those from the pillar too, and keep their settings.',
  example: 'test=True',
  params: CHANGE,
  inDaemon: true,
  run: ({ test }, { daemon }) => switchAll(daemon.beacons, false, test),
});

async function switchOne(beacons: BeaconControl, beacon: string, enabled: boolean, test: boolean): Promise<Fields> {
  const verb = enabled ? 'enable' : 'disable';
  const current = beacons.configured().get(beacon);
  if (current === undefined) return failed(`This minion has no beacon named ${beacon}.`);
  if (isInPillar(beacons, beacon)) return ownedByPillar(verb, beacon);
  if (test) return done(`Beacon ${beacon} would be ${verb}d.`);
  const problem = await beacons.set(beacon, withEnabled(current, enabled));
  if (problem !== undefined) return invalid(beacon, 'enabling', problem);
  return done(`${enabled ? 'Enabled' : 'Disabled'} beacon ${beacon} on minion.`);
}

export const enable_beacon = define({
  doc: 'Start a beacon that is disabled.',
  example: 'load',
  params: { name, ...CHANGE },
  inDaemon: true,
  run: ({ name, test }, { daemon }) => switchOne(daemon.beacons, name, true, test),
});

export const disable_beacon = define({
  doc: 'Stop one beacon, and keep its settings.',
  example: 'load',
  params: { name, ...CHANGE },
  inDaemon: true,
  run: ({ name, test }, { daemon }) => switchOne(daemon.beacons, name, false, test),
});

export const reset = define({
  doc: 'Stop and forget all beacons but those from the pillar. No file is changed.',
  example: 'test=True',
  params: CHANGE,
  inDaemon: true,
  async run({ test }, { daemon }) {
    if (test) return done('Beacons would be reset.');
    await daemon.beacons.configure(dict());
    return done('Beacon configuration reset.');
  },
});

export const save = define({
  doc: 'Replace minion.d/beacons.conf with all beacons but those from the pillar.',
  example: 'test=True',
  params: CHANGE,
  inDaemon: true,
  async run({ test }, { config, daemon }) {
    const include = config.raw.get('default_include');
    const folder = typeof include === 'string' ? path.dirname(include) : 'minion.d';
    const file = path.resolve(config.config_dir, folder, 'beacons.conf');
    if (test) return done(`Beacons would be saved to ${file}.`);
    const beacons = daemon.beacons.configured({ pillar: false });
    try {
      await fs.mkdir(path.dirname(file), { recursive: true });
      await writeAtomic(file, beacons.size === 0 ? '' : asYaml(beacons));
    } catch (error) {
      return failed(`Cannot save the beacons in ${file}: ${messageOf(error)}`);
    }
    return done(`Beacons saved to ${file}.`);
  },
});
