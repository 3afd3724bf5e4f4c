// What a minion does each time that it has connected to its master.
import type { MinionConfig } from '../config/minion.ts';
import { pause } from '../data/time/clock.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { UplinkParts } from '../jobs/worker/uplink.ts';
import type { Engines } from './engines.ts';
import type { MinionEvents } from './events.ts';

/** The start event waits this long for the first pillar, so that what reacts to it can target by pillar. */
const FIRST_PILLAR_MS = 3000;

export interface ConnectedParts extends Pick<Engines, 'facts' | 'schedule' | 'refreshPillar'> {
  readonly config: MinionConfig;
  readonly signal: AbortSignal;
  readonly events: MinionEvents;
  readonly updateMine: () => void;
}

/** Gives the uplink's `onReady`. The start event is sent only after the first connection, and not after a later one. */
export function whenConnected(parts: ConnectedParts): UplinkParts['onReady'] {
  const { config, signal, events, facts, schedule, refreshPillar, updateMine } = parts;
  let hasConnectedBefore = false;

  async function announceStart(): Promise<void> {
    await Promise.race([refreshPillar(), pause(FIRST_PILLAR_MS, signal)]);
    if (!signal.aborted) for (const tag of startTags(config)) events.emit(tag, startData(tag, config, facts.grains));
    schedule.begin();
  }

  return (connection, { knowsPillar, eventsPerSecond }) => {
    events.outbox?.attach(connection, eventsPerSecond);
    if (!hasConnectedBefore) {
      hasConnectedBefore = true;
      void announceStart();
      updateMine();
    } else if (!knowsPillar) {
      void refreshPillar();
      // A master that has lost the pillar has lost the mine too.
      updateMine();
    }
  };
}

/** The older tag names no minion. Rules read the sender from `id`, which the master sets from the login. */
function startTags({ id, enable_legacy_startup_events }: MinionConfig): string[] {
  const tag = `salt/minion/${id}/start`;
  return enable_legacy_startup_events ? ['minion_start', tag] : [tag];
}

/** Gives the data of a start event, with the time written as Salt writes it. */
function startData(tag: string, { id, start_event_grains: names }: MinionConfig, grains: Dict): Dict {
  const [weekday, month, day, year, time] = new Date().toString().split(' ');
  const data = `Minion ${id} started at ${weekday} ${month} ${day?.replace(/^0/, ' ')} ${time} ${year}`;
  const chosen = new Map([...grains].filter(([name]) => names.includes(str(name))));
  return dict({ id, cmd: '_minion_event', pretag: null, data, tag, grains: names.length > 0 ? chosen : undefined });
}
