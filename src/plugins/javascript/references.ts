// Keeps track of what is passed by reference. The daemon and a plug-in's process each have one such table.
import { messageOf } from '../../data/errors/errors.ts';
import type { Notice, Reference } from './protocol.ts';

export class ReferenceTable {
  readonly #send: (notice: Notice) => void;
  #lastId = 0;
  /** The values that this side owns. Each is kept for as long as the other side has a proxy for it. */
  readonly #owned = new Map<number, unknown>();
  /** The owner's id for each proxy on this side. */
  readonly #proxies = new WeakMap<object, number>();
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

  /** Keeps `value` for the other side, and gives its id. */
  keep(value: unknown): number {
    const id = this.nextId();
    this.#owned.set(id, value);
    return id;
  }

  owned(id: number): unknown {
    return this.#owned.get(id);
  }

  /** Records that `proxy` represents the other side's `id`, which is released when the proxy is collected. */
  adopt<T extends object>(id: number, proxy: T): T {
    this.#proxies.set(proxy, id);
    this.#collected.register(proxy, { type: 'release', id });
    return proxy;
  }

  /** Describes a proxy or a signal. Gives `undefined` for anything else. */
  describe(value: object): Reference | undefined {
    const id = this.#proxies.get(value);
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

  receive(notice: Exclude<Notice, { type: 'settle' }>): void {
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

  /** Forwards a signal's abort to the other side. A signal that is passed many times gets only one listener. */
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
