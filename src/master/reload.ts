// What a running master takes from its configuration on SIGHUP.
import { loadMasterConfig, type MasterConfig } from '../config/master.ts';
import { applyReloadableKeys } from '../config/reload.ts';
import type { Log } from '../data/log.ts';

/** The master reads these each time that it needs them, or the leader puts them in force. */
const RELOADED = [
  'reactor',
  'reactor_max_age',
  'reactor_max_depth',
  'reactor_job_ttl',
  'schedule',
  'auto_accept',
  'max_pending_keys',
  'timeout',
  'gather_job_timeout',
] as const;
/** Only `salt` and salt-api read these. */
const NOT_THE_MASTERS =
  /^(batch_safe_\w+|rest_cherrypy|external_auth|netapi_enable_clients|permissive_acl|sharedsecret|token_expire)$/;

/**
 * Changes `config` itself, which all parts of the master share. If the files cannot be used it throws, and changes
 * nothing.
 */
export function reloadConfig(config: MasterConfig, log: Log): void {
  const fresh = loadMasterConfig(config.config_dir, (warning) => log.warning(warning));
  const { needRestart } = applyReloadableKeys(config, fresh, RELOADED);
  const waiting = needRestart.filter((key) => !NOT_THE_MASTERS.test(key));
  if (waiting.length > 0) log.warning(`These changed settings count only after a restart: ${waiting.join(', ')}.`);
}
