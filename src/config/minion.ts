// The keys of a minion's configuration, which `salt-call` reads too.
import net from 'node:net';
import { BrineError } from '../data/errors/errors.ts';
import { MAX_BODY_BYTES } from '../data/json/wire.ts';
import {
  boolean,
  checkFields,
  count,
  either,
  flag,
  integer,
  mapping,
  oneOf,
  oneOrMany,
  optional,
  refine,
  seconds,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { repr } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';
import { defaultId } from './default-id.ts';
import { type SharedKeys, sharedKeys } from './keys/shared.ts';
import { UNSUPPORTED_ON_MINION } from './keys/unsupported.ts';
import { port } from './keys/value-types.ts';
import { type Config, loadConfig, setValue } from './load.ts';
import { isMinionId, MINION_ID_RULE } from './minion-id.ts';
import type { Warn } from './read.ts';

/** Whether the text is a host, `host:port`, an IPv6 address or `[address]:port`. */
function isAddress(address: string): boolean {
  const parts = /^(?:[\p{L}\p{N}_.-]+|\[(.+)\])(?::(\d+))?$/u.exec(address);
  if (!parts) return net.isIPv6(address);
  const [, bracketed, number] = parts;
  return (!bracketed || net.isIPv6(bracketed)) && (!number || port.convert(number) !== undefined);
}

const masters = refine(
  oneOrMany(text),
  'a host or host:port, or a list of such',
  (addresses) => addresses.length > 0 && addresses.every(isAddress),
);
const id = refine(text, MINION_ID_RULE, (value) => value === '' || isMinionId(value));
const interval = refine(seconds, 'a number of seconds above 0', (value) => value > 0);

const bodySize = refine(
  count,
  `a number of bytes from 1024 to ${MAX_BODY_BYTES}`,
  (bytes) => bytes >= 1024 && bytes <= MAX_BODY_BYTES,
);

export const MINION_KEYS = {
  ...sharedKeys('minion'),
  id: withDefault(id, ''),
  minion_id_caching: flag(true),
  minion_id_lowercase: flag(false),
  minion_id_remove_domain: withDefault(either(boolean, text), false),
  append_domain: optional(text),
  master: withDefault(masters, ['salt']),
  master_type: withDefault(oneOf('str', 'failover', 'disable'), 'str'),
  master_port: withDefault(port, 4506),
  master_finger: withDefault(text, ''),
  acceptance_wait_time: withDefault(interval, 10),
  file_client: withDefault(oneOf('remote', 'local'), 'remote'),
  grains: withDefault(mapping, new Map()),
  enable_gpu_grains: flag(true),
  enable_lspci: flag(true),
  beacons: withDefault(mapping, new Map()),
  disable_beacons: withDefault(oneOrMany(text), []),
  loop_interval: withDefault(interval, 1),
  mine_enabled: flag(true),
  mine_functions: withDefault(mapping, new Map()),
  mine_interval: withDefault({ ...interval, expects: 'a number of minutes above 0' }, 60),
  providers: withDefault(mapping, new Map()),
  service_init_dir: optional(text),
  startup_states: withDefault(oneOf('', 'highstate', 'sls'), ''),
  sls_list: withDefault(oneOrMany(text), []),
  enable_legacy_startup_events: flag(true),
  start_event_grains: withDefault(oneOrMany(text), []),
  process_count_max: withDefault(integer, -1),
  autoload_dynamic_modules: flag(true),
  state_queue: flag(false),
  state_queue_size: withDefault(count, 1000),
  max_event_size: withDefault(bodySize, 16 * 1024 * 1024),
  max_return_size: withDefault(bodySize, MAX_BODY_BYTES),
  outbox_max_bytes: withDefault(count, 256 * 1024 * 1024),
};

export type MinionConfig = Config<typeof MINION_KEYS> & {
  /** No file sets the id, so it comes from the `minion_id` file or the machine's name. */
  readonly id_is_default: boolean;
};

/** Reads `minion` in the folder `dir`, and all that it includes. `overrides` come from the command line. */
export function loadMinionConfig(dir: string, warn: Warn, overrides?: Dict): MinionConfig {
  const config = loadConfig('minion', dir, MINION_KEYS, UNSUPPORTED_ON_MINION, warn, overrides);
  const id_is_default = config.id === '';
  const name = config.id || defaultId(config);
  setValue(config, 'id', withDomain(name, config.append_domain));
  if (!isMinionId(config.id))
    throw new BrineError(
      `The id ${repr(config.id)} must be ${MINION_ID_RULE}. Set 'id' in ${config.config_dir}/minion`,
    );
  // Templates print `opts['master']`, which in Salt is a list only for several masters.
  if (config.master.length === 1) config.raw.set('master', config.master.join());
  return { ...config, id_is_default };
}

/** A name that ends in a dot is complete, as in DNS. */
function withDomain(name: string, domain: string | null): string {
  return !domain || name.endsWith(domain) || name.endsWith('.') ? name : `${name}.${domain}`;
}

/** Gives the configuration of functions that the master calls in a minion's name: its own, over a minion's defaults. */
export function masterMinionConfig(master: Config<SharedKeys>, minion: string): MinionConfig {
  // As in Salt, a master does not look for its own GPUs unless it is told to.
  const enable_gpu_grains = master.raw.get('enable_gpu_grains') === true;
  return {
    ...checkFields(MINION_KEYS, new Map()),
    ...master,
    enable_gpu_grains,
    id: minion,
    id_is_default: false,
    file_client: 'local',
  };
}
