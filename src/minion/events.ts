// Wires up where a minion's events go: to the outbox if it has a master, and to its own reactor if it has one.
import { EventEmitter } from 'node:events';
import { createEvent, type Event } from '../bus/events/event.ts';
import type { Outbox } from '../bus/outbox/index.ts';
import { BrineError } from '../data/errors/errors.ts';
import type { Dict } from '../data/values/value.ts';

export class MinionEvents {
  /** The minion's own reactor listens to this. */
  readonly local = new EventEmitter<{ event: [Event] }>();
  /** This is absent when the minion has no master. */
  readonly outbox: Outbox | undefined;

  constructor(outbox: Outbox | undefined) {
    this.outbox = outbox;
  }

  /** Sends an event for a caller that cannot handle a failure, such as a beacon. The outbox counts what it drops. */
  emit(tag: string, data: Dict): void {
    const event = createEvent(tag, data);
    this.outbox?.addOrDrop(event);
    this.local.emit('event', event);
  }

  /** Sends an event for a job. It throws if the event is refused, or if nobody could hear it. */
  send(event: Event): void {
    this.outbox?.add(event);
    const wasHeardLocally = this.local.emit('event', event);
    if (!this.outbox && !wasHeardLocally)
      throw new BrineError("There is no master to send an event to: master_type is 'disable'.");
  }
}
