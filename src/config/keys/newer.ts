// The first release passed over these keys, whatever their values. A configuration that has started a daemon must go on
// doing so after an upgrade, so a value that cannot be used gives a warning and the default.
import type { Type } from '../../data/schema/types.ts';
import type { Value } from '../../data/values/value.ts';

export const NEWER_KEYS: ReadonlySet<string> = new Set([
  ...['batch_safe_limit', 'batch_safe_size', 'max_overwrites_per_day', 'reactor_max_age', 'process_count_max'],
  ...['autoload_dynamic_modules', 'cmd_blacklist_glob', 'cmd_whitelist_glob', 'extmod_blacklist', 'extmod_whitelist'],
  ...['disable_beacons', 'disable_modules', 'disable_runners', 'disable_states', 'disable_wheels', 'whitelist_modules'],
  ...['enable_gpu_grains', 'enable_lspci'],
  ...['minion_event_tags', 'presence_lost_after', 'enable_legacy_startup_events', 'start_event_grains'],
  ...['log_granular_levels', 'log_fmt_console', 'log_fmt_logfile', 'log_fmt_jid'],
  ...['log_datefmt', 'log_datefmt_console', 'log_datefmt_logfile'],
]);

/** The first release refused these on a minion, so a minion that cannot apply them still does not start. */
export const STRICT_ON_MINION: ReadonlySet<string> = new Set(['disable_modules', 'whitelist_modules']);

/** Whether the value is a way to write "not set". YAML reads `None` as text, which must not become a name in a list. */
export function meansUnset(value: Value, type: Type<unknown>, byDefault: unknown): boolean {
  if (value === null || value === '' || value === 'None') return true;
  // For a length of time or a limit, -1 reads as "without end", which the default is not.
  if (value === -1 && typeof byDefault === 'number' && byDefault > 0) return false;
  const isOff =
    typeof value === 'string' ? /^(none|off|false)$/i.test(value) : value === false || value === 0 || value === -1;
  return isOff && type.convert(value) === undefined;
}
