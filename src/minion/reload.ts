// What a minion does on SIGHUP: it reads its configuration again, and puts in force what can change while it runs.
import type { Beacons } from '../beacons/engine/engine.ts';
import { loadMinionConfig, type MinionConfig } from '../config/minion.ts';
import { applyReloadableKeys } from '../config/reload.ts';
import type { Log } from '../data/log.ts';
import type { Facts } from '../execution/context.ts';
import type { ScheduleEntries } from '../schedule/entries.ts';

const RELOADED_KEYS = ['grains', 'beacons', 'schedule'] as const;

export interface ReloadParts {
  /** Its reloaded keys are changed in place, because every part of the minion holds this one object. */
  readonly config: MinionConfig;
  readonly log: Log;
  readonly facts: Pick<Facts, 'refreshGrains'>;
  readonly beacons: Pick<Beacons, 'configure'>;
  readonly schedule: Pick<ScheduleEntries, 'setOwn'>;
  readonly reloadPlugins: () => Promise<void>;
  readonly refreshPillar: () => Promise<void>;
}

export async function reloadMinion(parts: ReloadParts): Promise<void> {
  const { config, log, facts, beacons, schedule } = parts;
  const fresh = loadMinionConfig(config.config_dir, (warning) => log.warning(warning));
  const { applied, needRestart } = applyReloadableKeys(config, fresh, RELOADED_KEYS);
  if (needRestart.length > 0)
    log.warning(`These settings have changed, and need a restart: ${needRestart.join(', ')}.`);
  // Beacons and jobs that were added while the minion ran stay, unless the files have something new to say.
  if (applied.includes('beacons')) await beacons.configure(config.beacons);
  if (applied.includes('schedule')) await schedule.setOwn(config.schedule);
  await parts.reloadPlugins();
  await facts.refreshGrains();
  await parts.refreshPillar();
}
