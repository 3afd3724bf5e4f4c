// The keys of the master's configuration, which `salt`, `salt-run`, `salt-key` and `salt-api` read too.
import { count, flag, mapping, oneOrMany, optional, refine, seconds, text, withDefault } from '../data/schema/types.ts';
import { duration } from '../data/time/duration.ts';
import { sharedKeys } from './keys/shared.ts';
import { UNSUPPORTED_ON_MASTER } from './keys/unsupported.ts';
import { port } from './keys/value-types.ts';
import { type Config, loadConfig, setValue } from './load.ts';
import type { Warn } from './read.ts';

const hours = { ...seconds, expects: 'a number of hours, 0 or more' };
const DAY = 86400;
const batchSize = refine(
  text,
  'a number of minions above 0, or a percentage such as 25%',
  (size) => /^(\d+|\d+(\.\d+)?%)$/.test(size) && parseFloat(size) > 0,
);

export const MASTER_KEYS = {
  ...sharedKeys('master'),
  interface: withDefault(text, '0.0.0.0'),
  ret_port: withDefault(port, 4506),
  auto_accept: flag(false),
  max_pending_keys: withDefault(count, 10000),
  timeout: withDefault(seconds, 5),
  gather_job_timeout: withDefault(seconds, 10),
  batch_safe_limit: withDefault(count, 0),
  batch_safe_size: withDefault(batchSize, '8'),
  keep_jobs: withDefault(hours, 24),
  keep_jobs_seconds: withDefault(seconds, DAY),
  keep_events_seconds: withDefault(seconds, 7 * DAY),
  max_overwrites_per_day: withDefault(count, 5000),
  reactor_max_guard_keys: withDefault(count, 20_000),
  reactor_max_keys: withDefault(
    refine(count, 'a whole number, 10,000 or more', (keys) => keys >= 10_000),
    1_000_000,
  ),
  reactor_job_ttl: withDefault(seconds, 600),
  reactor_max_age: withDefault(duration, 0),
  cookbook: optional(mapping),
  mine_get: optional(mapping),
  presence_events: flag(false),
  presence_interval: withDefault(seconds, 60),
  presence_lost_after: withDefault(seconds, 60),
  minion_event_tags: withDefault(oneOrMany(text), []),
  keep_events_bytes: withDefault(count, 8 * 2 ** 30),
  max_events_per_second: withDefault(
    refine(count, 'a whole number, 100 or more', (rate) => rate >= 100),
    5000,
  ),
  metrics_port: optional(port),
  metrics_interface: withDefault(
    refine(text, 'an address of this machine', (address) => address !== ''),
    '127.0.0.1',
  ),
  nats_servers: withDefault(oneOrMany(text), []),
  nats_server_bin: optional(text),
  disable_runners: withDefault(oneOrMany(text), []),
  disable_wheels: withDefault(oneOrMany(text), []),
  roster_file: withDefault(text, 'roster'),
  roster_defaults: withDefault(mapping, new Map()),
  rest_cherrypy: optional(mapping),
  netapi_enable_clients: withDefault(oneOrMany(text), []),
  api_logfile: withDefault(text, 'api'),
  external_auth: optional(mapping),
  permissive_acl: flag(false),
  sharedsecret: optional(text),
  token_expire: withDefault(seconds, DAY / 2),
};

export type MasterConfig = Config<typeof MASTER_KEYS>;

/** Reads `master` in the folder `dir`, and all that it includes. */
export function loadMasterConfig(dir: string, warn: Warn): MasterConfig {
  const config = loadConfig('master', dir, MASTER_KEYS, UNSUPPORTED_ON_MASTER, warn);
  // `keep_jobs`, in hours, counts only while `keep_jobs_seconds` is at its default.
  if (config.keep_jobs_seconds === DAY) setValue(config, 'keep_jobs_seconds', Math.round(config.keep_jobs * 3600));
  return config;
}
