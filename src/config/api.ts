// The `rest_cherrypy` section of the master's configuration, which only salt-api reads.
import path from 'node:path';
import { ArgumentError, BrineError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import {
  type Checked,
  checkFields,
  count,
  flag,
  listOf,
  oneOrMany,
  optional,
  record,
  refine,
  refused,
  seconds,
  supportedNames,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { mapOf, port } from './keys/value-types.ts';
import type { MasterConfig } from './master.ts';
import { blaming, readConfigFiles, type Warn } from './read.ts';

/** These keys tune CherryPy itself, and are accepted in silence. */
const NEEDLESS = ['thread_pool', 'socket_queue_size', 'queue_size', 'expire_responses', 'debug'];

const urlPath = refine(text, 'a path such as /hook', (value) => /^[\w./~-]*$/.test(value));

const KEYS = {
  host: withDefault(text, '0.0.0.0'),
  port: withDefault(port, 8000),
  disable_ssl: flag(false),
  ssl_crt: optional(text),
  ssl_key: optional(text),
  ssl_chain: optional(text),
  root_prefix: withDefault(urlPath, '/'),
  max_request_body_size: withDefault(
    refine(count, 'a number of bytes above 0', (bytes) => bytes > 0),
    1024 * 1024,
  ),
  authorized_ips: withDefault(listOf(text), []),
  api_acl: optional(record({ users: mapOf(oneOrMany(text)) })),
  max_failed_logins: withDefault(
    refine(count, 'a whole number above 0', (tries) => tries > 0),
    10,
  ),
  failed_login_window: withDefault(seconds, 300),
  webhook_url: withDefault(
    refine(urlPath, 'a path such as /hook', (value) => /\w/.test(value)),
    '/hook',
  ),
  webhook_disable_auth: flag(false),
  webhook_secrets: withDefault(mapOf(refine(text, 'a secret', (secret) => secret !== '')), new Map()),
  metrics_disable_auth: flag(false),
  enable_sessions: refused(true),
  collect_stats: refused(false),
  stats_disable_auth: refused(false),
  log_access_file: refused(''),
  log_error_file: refused(''),
  app: refused(),
  app_path: refused('/app'),
  static: refused(),
  static_path: refused('/static'),
  favicon: refused(),
};

export type ApiSettings = Checked<typeof KEYS>;

/** Runs `read` on a section of the configuration, so that a fault in it names the file and line of that section. */
export function readSection<T>(
  config: MasterConfig,
  key: 'rest_cherrypy' | 'external_auth',
  read: (section: Dict) => T,
): T {
  const { files } = readConfigFiles(path.join(config.config_dir, 'master'), () => undefined);
  const file = files.findLast(({ settings }) => settings.has(key));
  if (!file) throw new BrineError(`salt-api needs '${key}' in ${path.join(config.config_dir, 'master')}.`);
  return blaming(file, key, () => read(config[key] ?? dict()));
}

export function readApiSettings(config: MasterConfig, warn: Warn): ApiSettings {
  if (config.raw.has('rest_tornado') || config.raw.has('rest_wsgi'))
    throw new BrineError("Brine has neither 'rest_tornado' nor 'rest_wsgi'. Name that section 'rest_cherrypy'.");
  return readSection(config, 'rest_cherrypy', (section) => {
    const known = Object.keys(KEYS);
    for (const key of Array.from(section.keys(), str))
      if (!known.includes(key) && !NEEDLESS.includes(key))
        warn(`'${key}' is not a setting of rest_cherrypy.${didYouMean(key, supportedNames(KEYS))}`);
    const settings = checkFields(KEYS, section);
    if (!settings.disable_ssl && (settings.ssl_crt === null || settings.ssl_key === null))
      throw new ArgumentError("rest_cherrypy needs 'ssl_crt' and 'ssl_key', or else 'disable_ssl: True'");
    return settings;
  });
}
