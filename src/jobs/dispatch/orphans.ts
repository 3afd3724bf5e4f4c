// Reports runner and wheel jobs whose process died before they ended. They are not run again.
import { causedBy, createEvent, type Envelope } from '../../bus/events/event.ts';
import type { MasterLink } from '../../bus/rpc/master-link.ts';
import { dict } from '../../data/values/value.ts';

export const MASTER_JOB_TAGS = ['salt/run/*/new', 'salt/run/*/ret', 'salt/wheel/*/new', 'salt/wheel/*/ret'];

/** A job's process may only be reconnecting, so it must be found gone this many times in a row. */
const CHECKS = 5;
const REASON = 'The job was interrupted: the process that ran it has stopped. It was not run again.';

export class Orphans {
  readonly #master: MasterLink;
  /** This counts how often each unfinished job was found gone. The key is the tag of its `new` event. */
  readonly #open: Map<string, number>;

  constructor(master: MasterLink, open: readonly string[]) {
    this.#master = master;
    this.#open = new Map(open.map((tag) => [tag, 0]));
  }

  get open(): string[] {
    return [...this.#open.keys()];
  }

  note({ tag }: Envelope): void {
    if (tag.endsWith('/new')) this.#open.set(tag, 0);
    else this.#open.delete(tag.replace(/ret$/, 'new'));
  }

  async check(): Promise<void> {
    await Promise.all(
      Array.from(this.#open, async ([tag, misses]) => {
        const isGone = await this.#master.attendance.isGone(tag.split('/')[2] ?? '');
        if (!this.#open.has(tag)) return;
        this.#open.set(tag, isGone ? misses + 1 : 0);
        if (isGone && misses + 1 >= CHECKS) await this.#report(tag);
      }),
    );
  }

  async #report(tag: string): Promise<void> {
    const { events } = this.#master;
    const started = await events.last(tag);
    const data = await started?.open();
    if (started && data) {
      const report = new Map([...data, ...dict({ return: REASON, success: false, retcode: 1, interrupted: true })]);
      await events.publishFirst(createEvent(tag.replace(/new$/, 'ret'), report, causedBy(started)));
    }
    this.#open.delete(tag);
  }
}
