// A minion's schedule as it is written. The entries of its configuration take precedence over those of its pillar.
import { Mutex } from 'async-mutex';
import fs from 'node:fs/promises';
import path from 'node:path';
import type { MinionConfig } from '../config/minion.ts';
import { readConfigFiles } from '../config/read.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import { check, mapping, oneOrMany, optional, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { dumpYaml } from '../data/yaml/dump.ts';
import { writeAtomic } from '../system/fs/atomic.ts';
import type { Scheduler } from './scheduler.ts';

/** Salt saves its own housekeeping among the user's jobs. Brine does those things without the scheduler. */
const HOUSEKEEPING = /^__(mine_interval|master_alive|master_failback|proxy_keepalive|update_grains|ping_master)/;

const usersOwn = (schedule: Dict): Dict =>
  new Map(
    Array.from(schedule, ([name, entry]) => [str(name), entry] as const).filter(([name]) => !HOUSEKEEPING.test(name)),
  );

export class ScheduleEntries {
  readonly scheduler: Scheduler;
  readonly #folder: string;
  #own: Dict;
  #pillar: Dict = new Map();
  readonly #saving = new Mutex();

  constructor(config: MinionConfig, scheduler: Scheduler) {
    const [included = 'minion.d/*.conf'] = oneOrMany(text).convert(config.default_include) ?? [];
    this.scheduler = scheduler;
    this.#folder = path.resolve(config.config_dir, path.dirname(included));
    this.#own = usersOwn(config.schedule);
  }

  entries(where: 'opts' | 'pillar' | null = null): Dict {
    return new Map([...(where === 'opts' ? [] : this.#pillar), ...(where === 'pillar' ? [] : this.#own)]);
  }

  /** Hands the entries to the scheduler. */
  apply(): Promise<void> {
    return this.scheduler.configure(this.entries());
  }

  setOwn(schedule: Dict): Promise<void> {
    this.#own = usersOwn(schedule);
    return this.apply();
  }

  setPillar(schedule: Dict): Promise<void> {
    this.#pillar = usersOwn(schedule);
    return this.apply();
  }

  /** Sets an entry, or removes it. A change to an entry of the pillar lasts only until the pillar is refreshed. */
  async change(name: string, entry: Value | undefined, persist: boolean): Promise<void> {
    const inPillar = name !== 'enabled' && this.#pillar.has(name) && !this.#own.has(name);
    const layer = inPillar ? this.#pillar : this.#own;
    if (entry === undefined) layer.delete(name);
    else layer.set(name, entry);
    await this.apply();
    if (persist && !inPillar) await this.save();
  }

  async save(): Promise<void> {
    const file = path.join(this.#folder, '_schedule.conf');
    try {
      await this.#saving.runExclusive(async () => {
        await fs.mkdir(this.#folder, { recursive: true });
        await writeAtomic(file, scheduleYaml(this.#own), { mode: 0o600 });
      });
    } catch (error) {
      throw new BrineError(`The schedule is in force, but cannot be saved in ${file}: ${messageOf(error)}`);
    }
  }

  saved(): Dict {
    return this.#read('_schedule.conf');
  }

  /** Takes in the entries of schedule.conf, and tells whether it has any. */
  async reload(): Promise<boolean> {
    const written = this.#read('schedule.conf');
    for (const [name, entry] of written) this.#own.set(name, entry);
    await this.apply();
    return written.size > 0;
  }

  #read(file: string): Dict {
    const { settings } = readConfigFiles(path.join(this.#folder, file), () => undefined);
    return usersOwn(check(optional(mapping), settings.get('schedule'), 'schedule') ?? dict());
  }
}

export function scheduleYaml(schedule: Dict): string {
  return dumpYaml(dict({ schedule }), { flow: false });
}
