// Lets one machine at a time act as a minion. A clone of a machine has its id and its key, and would otherwise run each
// of its jobs too. The process that holds an id keeps it for as long as it answers, and any other is turned away.
import type { Connection } from '../bus/connection/connection.ts';
import type { Sessions } from '../bus/connection/sessions.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import { createEvent } from '../bus/events/event.ts';
import { KeyValueStore } from '../bus/kv/store.ts';
import { probeMinion } from '../bus/rpc/minion-probe.ts';
import { BrineError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { type Checked, listOf, number, optional, record, refine, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';

/** A minion process describes itself with these fields. `instance` is new at each start. */
export const MACHINE = {
  instance: refine(text, 'a token', (token) => /^[\w-]{1,64}$/.test(token)),
  description: refine(text, 'a short text', (description) => description.length <= 500),
};
export type Machine = Checked<typeof MACHINE>;

const HOLDING = record({
  holder: record(MACHINE),
  /** These processes were turned away. Each has the time at which it last asked. */
  twins: listOf(record({ ...MACHINE, askedAt: number })),
  /** This is when a twin first found the holder gone. */
  absentSince: optional(number),
});
type Holding = NonNullable<ReturnType<typeof HOLDING.convert>>;

/** A minion of an earlier release names no instance, so it cannot be probed. It is recorded as this machine. */
export const UNNAMED: Machine = { instance: 'unnamed', description: 'a minion of an earlier release' };
const PROBE_MS = 4000;
/** A twin waits this long for the holder to come back, so that a restart does not hand the id to the other machine. */
const ABSENCE_MS = 30_000;
/** A twin asks again every `acceptance_wait_time`. One that has not for this long is taken to be gone. */
const TWIN_GONE_MS = 60_000;
const MAX_TWINS = 50;
const ROW_PREFIX = 'holder ';

export interface CloneGuardParts {
  readonly bus: Connection;
  readonly sessions: Sessions;
  readonly events: EventLog;
  readonly log: Log;
}

export class CloneGuard {
  readonly #parts: CloneGuardParts;
  readonly #bucket: KeyValueStore;

  constructor(parts: CloneGuardParts) {
    this.#parts = parts;
    this.#bucket = new KeyValueStore(parts.bus, 'leader');
  }

  /**
   * Gives the id to `machine`, or throws if another has it. `tookOver` says that a twin has succeeded the holder, which
   * may have started jobs that are still waiting. `spreadMs` is how long the fleet takes to come back to a restarted
   * master.
   */
  async claim(id: string, machine: Machine, spreadMs: number): Promise<{ tookOver: boolean }> {
    for (;;) {
      const { revision, value } = await this.#bucket.get(ROW_PREFIX + id);
      const holding = HOLDING.convert(value ?? null);
      if (holding?.holder.instance === machine.instance && holding.absentSince === null) return { tookOver: false };
      const next = await this.#decide(id, holding, machine, spreadMs);
      const written = await this.#bucket.put(ROW_PREFIX + id, dict(next), revision);
      // Another claim on this id was decided meanwhile, by this master or another, so this one is decided anew.
      if (written === undefined) continue;

      const wasTwin = holding?.twins.some(({ instance }) => instance === machine.instance) ?? false;
      if (next.holder.instance !== machine.instance) {
        if (!wasTwin) await this.#announce(id, next.holder, machine, `The second gets no jobs, and its events wait.`);
        throw new BrineError(
          `Another machine is connected as ${id}, with this minion's key: ${next.holder.description}. ` +
            'This one gets no jobs. Give whichever is the clone an id of its own, and delete its key and its data_dir.',
        );
      }
      if (holding && wasTwin)
        await this.#announce(id, machine, holding.holder, 'The second has gone, so the first gets the jobs now.');
      return { tookOver: wasTwin };
    }
  }

  /** Gives a sentence for each id that two machines have claimed lately. With `id`, it looks only at that one. */
  async findings(id?: string): Promise<string[]> {
    const rows =
      id === undefined
        ? await this.#bucket.rows()
        : [[ROW_PREFIX + id, (await this.#bucket.get(ROW_PREFIX + id)).value] as const];
    return [...rows].flatMap(([key, value]) => {
      const holding = key.startsWith(ROW_PREFIX) ? HOLDING.convert(value ?? null) : undefined;
      const twins = holding?.twins.filter(({ askedAt }) => Math.abs(Date.now() - askedAt) < TWIN_GONE_MS) ?? [];
      if (!holding || twins.length === 0) return [];
      const others = [...new Set(twins.map(({ description }) => description))].join('; ');
      return `${key.slice(ROW_PREFIX.length)} has a twin. Its jobs run on ${holding.holder.description}, and not on ${others}.`;
    });
  }

  async forget(id: string): Promise<void> {
    const { value } = await this.#bucket.get(ROW_PREFIX + id);
    if (value) await this.#bucket.put(ROW_PREFIX + id, undefined);
  }

  async #decide(id: string, holding: Holding | undefined, machine: Machine, spreadMs: number): Promise<Holding> {
    const others = holding?.twins.filter(({ instance }) => instance !== machine.instance) ?? [];
    const granted = { holder: machine, twins: others, absentSince: null };
    if (!holding || holding.holder.instance === machine.instance) return granted;

    const { bus, sessions } = this.#parts;
    const answer = await probeMinion(bus, id, holding.holder.instance, PROBE_MS);
    const now = Date.now();
    const twins = [...others, { ...machine, askedAt: now }].slice(-MAX_TWINS);
    if (answer === 'present') return { ...holding, twins, absentSince: null };
    // Every minion of an earlier release has the same name, so such a one is never known to be the twin.
    const isTwin = others.length < holding.twins.length && machine !== UNNAMED;
    const absentSince = Math.min(holding.absentSince ?? now, now);
    if (isTwin && now - absentSince < ABSENCE_MS + spreadMs) return { ...holding, twins, absentSince };
    // A holder that is silent is mostly a connection that a reboot has left half open. In case it is alive, it is cut
    // off from further jobs. So is one of an earlier release, which cannot be probed.
    if (answer === 'silent' || holding.holder.instance === UNNAMED.instance) await sessions.kickJobTakers(id);
    return granted;
  }

  async #announce(id: string, holder: Machine, twin: Machine, consequence: string): Promise<void> {
    const reason = `Two machines have the id ${id} and its key: ${holder.description}, and ${twin.description}. ${consequence}`;
    this.#parts.log.error(reason);
    const data = dict({ id, holder: holder.description, twin: twin.description, reason });
    await this.#parts.events.publish(createEvent(`salt/twin/${id}`, data));
  }
}
