// The part of passing things by reference that is the same in the daemon and in a plug-in's process.
import { messageOf } from '../../data/errors/errors.ts';
import type { Notice, Reference } from './protocol.ts';

export class ReferenceTable {
  readonly #send: (notice: Notice) => void;
  #lastId = 0;
  /** What this side owns, for as long as the other has a stand-in. */
  readonly #owned = new Map<number, unknown>();
  /** The owner's number for each stand-in on this side. */
  readonly #standIns = new WeakMap<object, number>();
  readonly #collected = new FinalizationRegistry<Notice>((notice) => {
    if (notice.type === 'forget') this.#listening.delete(notice.id);
    this.#send(notice);
  });
  readonly #signalIds = new WeakMap<AbortSignal, number>();
  readonly #listening = new Map<number, { signal: WeakRef<AbortSignal>; listener: () => void }>();
  /** The mirrors of the other side's signals. */
  readonly #mirrors = new Map<number, AbortController>();

  constructor(send: (notice: Notice) => void) {
    this.#send = send;
  }

  nextId(): number {
    this.#lastId++;
    return this.#lastId;
  }

  /** Keeps `value` for the other side, and gives its number. */
  keep(value: unknown): number {
    const id = this.nextId();
    this.#owned.set(id, value);
    return id;
  }

  owned(id: number): unknown {
    return this.#owned.get(id);
  }

  /** Notes that `standIn` represents the other side's `id`, which is released when the stand-in is collected. */
  adopt<T extends object>(id: number, standIn: T): T {
    this.#standIns.set(standIn, id);
    this.#collected.register(standIn, { type: 'release', id });
    return standIn;
  }

  /** Describes a stand-in or a signal. Gives `undefined` for anything else. */
  describe(value: object): Reference | undefined {
    const id = this.#standIns.get(value);
    if (id !== undefined) return { kind: 'yours', id };
    if (!(value instanceof AbortSignal)) return undefined;
    return { kind: 'signal', id: this.#follow(value), isAborted: value.aborted, reason: messageOf(value.reason) };
  }

  mirror({ id, isAborted, reason }: Reference & { kind: 'signal' }): AbortSignal {
    const controller = this.#mirrors.get(id) ?? new AbortController();
    this.#mirrors.set(id, controller);
    if (isAborted) controller.abort(reason);
    return controller.signal;
  }

  take(notice: Exclude<Notice, { type: 'settle' }>): void {
    if (notice.type === 'release') this.#owned.delete(notice.id);
    else if (notice.type === 'forget') this.#mirrors.delete(notice.id);
    else this.mirror({ kind: 'signal', id: notice.id, isAborted: true, reason: notice.reason });
  }

  /** Lets go of everything, because the other side has ended. */
  close(reason: Error): void {
    for (const { signal, listener } of this.#listening.values()) signal.deref()?.removeEventListener('abort', listener);
    for (const controller of this.#mirrors.values()) controller.abort(reason);
    for (const table of [this.#listening, this.#mirrors, this.#owned]) table.clear();
  }

  /** A daemon's own signal is passed again and again, and gets one listener. */
  #follow(original: AbortSignal): number {
    const known = this.#signalIds.get(original);
    if (known !== undefined) return known;
    const id = this.nextId();
    const signal = new WeakRef(original);
    const listener = (): void => this.#send({ type: 'abort', id, reason: messageOf(signal.deref()?.reason) });
    original.addEventListener('abort', listener, { once: true });
    this.#signalIds.set(original, id);
    this.#listening.set(id, { signal, listener });
    this.#collected.register(original, { type: 'forget', id });
    return id;
  }
}
