// Keeps the reactor's rules in step with the master's configuration files. An edit that cannot be used is reported, and
// leaves the last good rules in force.
import path from 'node:path';
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import type { EventLog } from '../../bus/events/event-log.ts';
import { createEvent } from '../../bus/events/event.ts';
import type { ReactorEntry } from '../../config/keys/reactor.ts';
import { loadMasterConfig, type MasterConfig } from '../../config/master.ts';
import { watchedConfigPaths } from '../../config/watched-paths.ts';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { dict } from '../../data/values/value.ts';
import { FileWatcher } from '../../system/fs/file-watcher.ts';
import { faultOf } from '../notices.ts';
import type { ActiveRules } from './active-rules.ts';

export interface RuleReloadParts {
  readonly config: Pick<MasterConfig, 'config_dir' | 'reactor'>;
  readonly events: Pick<EventLog, 'publish'>;
  readonly log: Log;
  readonly signal: AbortSignal;
}

function readRules(configDir: string): ReactorEntry[] {
  return loadMasterConfig(configDir, () => undefined).reactor;
}

/** Gives the rules as the files have them now, because a master may come to lead long after it has started. */
export function currentRules({ config, log }: RuleReloadParts): ReactorEntry[] {
  try {
    return readRules(config.config_dir);
  } catch (error) {
    log.error(`The configuration cannot be used, so the last good rules stay in force. ${messageOf(error)}`);
    return config.reactor;
  }
}

/** Puts the rules in force after each edit of the configuration, until the signal is aborted. */
export async function followRules(parts: RuleReloadParts, activeRules: ActiveRules): Promise<void> {
  const mainFile = path.join(parts.config.config_dir, 'master');
  const { log, signal } = parts;
  const onChange = (): Promise<void> => reloadRules(parts, activeRules);
  await FileWatcher.start({ paths: watchedConfigPaths(mainFile), onChange, log, signal });
}

async function reloadRules({ config, events, log, signal }: RuleReloadParts, activeRules: ActiveRules): Promise<void> {
  try {
    const entries = readRules(config.config_dir);
    activeRules.configure(entries);
    log.info(`The configuration has changed. The reactor has ${entries.length} rules from it.`);
  } catch (error) {
    const { reason, more } = faultOf(error, config.config_dir);
    const text = `The edited configuration cannot be used, so the last good rules stay in force. ${reason}`;
    log.error(text);
    const notice = createEvent('salt/reactor/error', dict({ reason: text, ...more }));
    await retryWhileUnreachable('Storing a notice', () => events.publish(notice), log, signal);
  }
}
