// The job cache. It has no store of its own: it reads jobs and their returns from the event log, by tag.
import type { History } from '../bus/events/event-log.ts';
import { type Dict, dict, isList, type Value } from '../data/values/value.ts';
import { newTag, returnTag } from './job.ts';

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const MASTER_JOBS = ['run', 'wheel'];

export interface CachedJob {
  readonly jid: string;
  /** The summary has Salt's keys: Function, Arguments, Target, Target-type, User and StartTime. */
  readonly summary: Dict;
  readonly minions: Value[];
}

export class JobCache {
  readonly #events: History;
  readonly #masterId: string;

  /** `masterId` stands as the target and the returner of runner and wheel jobs. */
  constructor(events: History, masterId: string) {
    this.#events = events;
    this.#masterId = masterId;
  }

  /** Gives the jobs that were issued since `time`, oldest first. */
  async *since(time: number): AsyncGenerator<CachedJob> {
    for await (const event of this.#events.read({ from: { time }, tags: newTags('*') })) {
      const data = await event.open();
      if (data) yield this.#describe(event.tag, data);
    }
  }

  async find(jid: string): Promise<CachedJob | undefined> {
    for (const tag of newTags(jid)) {
      const data = await (await this.#events.last(tag))?.open();
      if (data) return this.#describe(tag, data);
    }
    return undefined;
  }

  /** Gives each minion's first return. A return from a minion that the job did not target is ignored. */
  async returns(jid: string, job: CachedJob | undefined): Promise<Map<string, Dict>> {
    const tags = [returnTag(jid, '*'), ...MASTER_JOBS.map((kind) => `salt/${kind}/${jid}/ret`)];
    const targeted = job && new Set(job.minions);
    const returns = new Map<string, Dict>();
    for await (const event of this.#events.read({ from: { seq: 1 }, tags })) {
      const id = event.sender ?? this.#masterId;
      if (returns.has(id) || (event.sender !== null && targeted?.has(id) === false)) continue;
      const data = await event.open();
      if (data) returns.set(id, data);
    }
    return returns;
  }

  #describe(tag: string, data: Dict): CachedJob {
    const jid = tag.split('/')[2] ?? '';
    const minions = data.get('minions');
    const summary = dict({
      Function: data.get('fun'),
      Arguments: data.get('arg') ?? data.get('fun_args') ?? [],
      Target: data.get('tgt') ?? this.#masterId,
      'Target-type': data.get('tgt_type') ?? 'list',
      User: data.get('user'),
      StartTime: startTime(jid),
    });
    return { jid, summary, minions: isList(minions) ? minions : [] };
  }
}

const newTags = (jid: string): string[] => [newTag(jid), ...MASTER_JOBS.map((kind) => `salt/${kind}/${jid}/new`)];

/** Writes a job id as Salt writes a start time, such as `2026, Dec 20 09:12:41.256253`. */
export function startTime(jid: string): string {
  return jid.replace(
    /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{6})$/,
    (_, year: string, month: string, ...[day, hour, minute, second, micros]: string[]) =>
      `${year}, ${MONTHS[Number(month) - 1]} ${day} ${hour}:${minute}:${second}.${micros}`,
  );
}
