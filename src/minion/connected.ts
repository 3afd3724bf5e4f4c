// What a minion does each time that it has connected to its master.
import { pause } from '../data/time/clock.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { UplinkParts } from '../jobs/worker/uplink.ts';
import type { Engines } from './engines.ts';
import type { MinionEvents } from './events.ts';

/** The start event waits this long for the first pillar, so that what reacts to it can target by pillar. */
const FIRST_PILLAR_MS = 3000;

export interface ConnectedParts extends Pick<Engines, 'schedule' | 'refreshPillar'> {
  readonly id: string;
  readonly signal: AbortSignal;
  readonly events: MinionEvents;
  readonly updateMine: () => void;
}

/** Gives the uplink's `onReady`. The start event is sent only after the first connection, and not after a later one. */
export function whenConnected(parts: ConnectedParts): UplinkParts['onReady'] {
  const { id, signal, events, schedule, refreshPillar, updateMine } = parts;
  let hasConnectedBefore = false;

  async function announceStart(): Promise<void> {
    await Promise.race([refreshPillar(), pause(FIRST_PILLAR_MS, signal)]);
    if (!signal.aborted) events.emit(`salt/minion/${id}/start`, startData(id));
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

/** Gives the data of the start event, with the time written as Salt writes it. */
function startData(id: string): Dict {
  const [weekday, month, day, year, time] = new Date().toString().split(' ');
  const data = `Minion ${id} started at ${weekday} ${month} ${day?.replace(/^0/, ' ')} ${time} ${year}`;
  return dict({ id, cmd: '_minion_event', pretag: null, data, tag: `salt/minion/${id}/start` });
}
