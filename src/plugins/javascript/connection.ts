// This is the daemon's end of the connection to a plug-in's process. It calls the plug-in, and answers the plug-in's
// requests about the objects that were passed to it by reference.
import { BrineError } from '../../data/errors/errors.ts';
import { WholeFloat } from '../../data/values/value.ts';
import { HelperProcess } from '../../system/offload/helper-process.ts';
import { isAtom } from '../../system/offload/transfer.ts';
import { type Reference, type Settlement, type SyncRequest, type ToDaemon, type ToPlugin, unwrap } from './protocol.ts';
import { ReferenceTable } from './references.ts';

type Callable = (...args: unknown[]) => unknown;

const passedByReference = new WeakSet<object>();

/** Marks a plain object to be passed by reference, so that only the properties that the plug-in reads are copied. */
export function byReference<T extends object>(object: T): T {
  passedByReference.add(object);
  return object;
}

const isPlain = (value: object): boolean => [Object.prototype, null].includes(Object.getPrototypeOf(value) as object);

function isCopied(value: object): boolean {
  if (value instanceof Map || Array.isArray(value) || value instanceof WholeFloat || value instanceof Error)
    return true;
  if (!isPlain(value)) return isAtom(value);
  const hasGetters = Object.values(Object.getOwnPropertyDescriptors(value)).some((property) => 'get' in property);
  return !passedByReference.has(value) && !hasGetters;
}

function constantsOf(value: object): string[] {
  const properties = isPlain(value) ? Object.entries(Object.getOwnPropertyDescriptors(value)) : [];
  return properties.filter(([, property]) => 'value' in property).map(([name]) => name);
}

export class PluginConnection {
  readonly helper: HelperProcess;
  readonly #table = new ReferenceTable((notice) => this.#send(notice));
  readonly #pending = new Map<number, (settlement: Settlement) => void>();
  /** A callback that is passed twice must be the same function, or a listener could never be removed. */
  readonly #functions = new Map<number, WeakRef<Callable>>();
  #end: Error | undefined;

  constructor(onEnd: (reason: Error) => void) {
    this.helper = new HelperProcess({
      role: 'plugin',
      nodeOptions: ['--expose-gc', '--max-semi-space-size=4'],
      references: {
        describe: (value, holder) => this.#describe(value, holder),
        revive: (reference) => this.#revive(reference as Reference),
      },
      onMessage: (message) => this.#receive(message as ToDaemon),
      onEnd: (error) => {
        this.#end = error;
        this.#table.close(error);
        for (const settle of this.#pending.values()) settle({ error });
        this.#pending.clear();
        onEnd(error);
      },
    });
  }

  async call(target: string | number, args: unknown[]): Promise<unknown> {
    if (this.#end) throw this.#end;
    const id = this.#table.nextId();
    const settled = new Promise<Settlement>((resolve) => this.#pending.set(id, resolve));
    this.#send({ type: 'call', id, target, args });
    return unwrap(await settled);
  }

  #send(message: ToPlugin): void {
    this.helper.send(message);
  }

  #receive(message: ToDaemon): void {
    switch (message.type) {
      case 'settle':
        this.#pending.get(message.id)?.(message.settlement);
        this.#pending.delete(message.id);
        return;
      case 'crash':
        return this.helper.kill(
          new BrineError(`The plug-in's process ended with an uncaught error: ${message.reason}`),
        );
      case 'abort':
      case 'release':
      case 'forget':
        return this.#table.receive(message);
      default:
        return this.helper.answer(this.#settle(message));
    }
  }

  #settle(request: SyncRequest): Settlement {
    try {
      const result = this.#answer(request);
      // The rejection is passed to the plug-in once the answer is written. Until then it must not count as unhandled.
      if (result instanceof Promise) result.catch(() => undefined);
      return { result };
    } catch (error) {
      return { error };
    }
  }

  #answer(request: SyncRequest): unknown {
    const owned = this.#table.owned(request.id) as object;
    if (request.type === 'apply') return (owned as Callable)(...request.args);
    if (request.type === 'keys') return Object.keys(owned);
    const key = request.isSymbol ? (Reflect.get(Symbol, request.key) as symbol) : request.key;
    if (request.type === 'has') return key in owned;
    const value: unknown = Reflect.get(owned, key);
    return typeof value === 'function' ? value.bind(owned) : value;
  }

  #describe(value: object, holder: object): Reference | undefined {
    const known = this.#table.describe(value);
    if (known) return known;
    if (typeof value === 'function') return { kind: 'function', id: this.#table.keep(value.bind(holder)) };
    if (value instanceof Promise) return { kind: 'promise', id: this.#follow(value) };
    if (isCopied(value)) return undefined;
    return { kind: 'object', id: this.#table.keep(value), constants: constantsOf(value) };
  }

  #follow(promise: Promise<unknown>): number {
    const id = this.#table.nextId();
    promise.then(
      (result) => this.#send({ type: 'settle', id, settlement: { result } }),
      (error: unknown) => this.#send({ type: 'settle', id, settlement: { error } }),
    );
    return id;
  }

  #revive(reference: Reference): unknown {
    if (reference.kind === 'yours') return this.#table.owned(reference.id);
    if (reference.kind === 'signal') return this.#table.mirror(reference);
    return this.#functions.get(reference.id)?.deref() ?? this.#proxyFor(reference.id);
  }

  /** Makes a proxy for a plug-in's function. It always gives a promise, because the daemon must never block. */
  #proxyFor(id: number): Callable {
    const proxy = (...args: unknown[]): Promise<unknown> => {
      const called = this.call(id, args);
      // Nobody awaits the result of an event listener, and its failure must not end the daemon.
      called.catch(() => undefined);
      return called;
    };
    for (const [old, reference] of this.#functions) {
      if (!reference.deref()) this.#functions.delete(old);
    }
    this.#functions.set(id, new WeakRef(proxy));
    return this.#table.adopt(id, proxy);
  }
}
