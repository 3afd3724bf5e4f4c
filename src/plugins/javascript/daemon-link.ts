// This is a plug-in's end of the connection to the daemon. It makes the proxies through which a plug-in uses its
// context.
import { ParentLink } from '../../system/offload/parent-link.ts';
import { type Reference, type Settlement, type SyncRequest, type ToDaemon, type ToPlugin, unwrap } from './protocol.ts';
import { ReferenceTable } from './references.ts';

type Callable = (...args: unknown[]) => unknown;

/**
 * Garbage is collected after this many proxies. The daemon keeps a job's context until its proxy is collected, and with
 * its small heap this process would seldom collect by itself.
 */
const OBJECTS_BETWEEN_COLLECTIONS = 200;
const PASSED_SYMBOLS = ['iterator', 'asyncIterator'] as const;

export class DaemonLink {
  readonly #services: Readonly<Record<string, (...args: never) => unknown>>;
  readonly #table = new ReferenceTable((notice) => this.send(notice));
  readonly #parent = new ParentLink((message) => this.#receive(message as ToPlugin), {
    describe: (value, holder) => this.#describe(value, holder),
    revive: (reference) => this.#revive(reference as Reference),
  });
  readonly #promises = new Map<number, (settlement: Settlement) => void>();
  /** The functions that were passed as arguments. They are never released, so that each keeps its id. */
  readonly #callbacks = new Map<object, number>();
  readonly #callbackIds = new Set<number>();
  #objects = 0;

  constructor(services: Readonly<Record<string, (...args: never) => unknown>>) {
    this.#services = services;
  }

  send(message: ToDaemon): void {
    this.#parent.send(message);
  }

  #receive(message: ToPlugin): void {
    if (message.type === 'call') {
      void this.#serve(message);
    } else if (message.type === 'settle') {
      this.#promises.get(message.id)?.(message.settlement);
      this.#promises.delete(message.id);
    } else if (message.type !== 'release' || !this.#callbackIds.has(message.id)) {
      this.#table.receive(message);
    }
  }

  async #serve({ id, target, args }: ToPlugin & { type: 'call' }): Promise<void> {
    const callee = (typeof target === 'string' ? this.#services[target] : this.#table.owned(target)) as Callable;
    try {
      this.send({ type: 'settle', id, settlement: { result: await callee(...args) } });
    } catch (error) {
      this.send({
        type: 'settle',
        id,
        settlement: { error: error instanceof Error ? error : new Error(String(error)) },
      });
    }
  }

  #ask(request: SyncRequest): unknown {
    return unwrap(this.#parent.ask(request) as Settlement);
  }

  #describe(value: object, holder: object): Reference | undefined {
    const known = this.#table.describe(value);
    if (known || typeof value !== 'function') return known;
    if (!Array.isArray(holder)) return { kind: 'function', id: this.#table.keep(value.bind(holder)) };
    const id = this.#callbacks.get(value) ?? this.#table.keep(value);
    this.#callbacks.set(value, id);
    this.#callbackIds.add(id);
    return { kind: 'function', id };
  }

  #revive(reference: Reference): unknown {
    const { id } = reference;
    switch (reference.kind) {
      case 'yours':
        return this.#table.owned(id);
      case 'signal':
        return this.#table.mirror(reference);
      case 'promise':
        return new Promise<Settlement>((resolve) => this.#promises.set(id, resolve)).then(unwrap);
      case 'function':
        return this.#table.adopt(id, (...args: unknown[]) => this.#ask({ type: 'apply', id, args }));
      case 'object':
        this.#objects++;
        if (this.#objects % OBJECTS_BETWEEN_COLLECTIONS === 0) setImmediate(() => globalThis.gc?.());
        return this.#table.adopt(id, this.#proxyFor(id, reference.constants));
    }
  }

  /** The proxy's own target holds the constants that were fetched, and whatever the plug-in assigns. */
  #proxyFor(id: number, constants: readonly string[]): object {
    const ask = (type: 'get' | 'has', key: string | symbol): unknown => {
      if (typeof key === 'string') return this.#ask({ type, id, key, isSymbol: false });
      const name = PASSED_SYMBOLS.find((each) => Symbol[each] === key);
      return name && this.#ask({ type, id, key: name, isSymbol: true });
    };
    const keys = (): string[] => this.#ask({ type: 'keys', id }) as string[];
    function get(own: Record<string | symbol, unknown>, key: string | symbol): unknown {
      if (Object.hasOwn(own, key)) return own[key];
      const value = ask('get', key);
      if (typeof key === 'string' && constants.includes(key)) own[key] = value;
      return value;
    }
    return new Proxy<Record<string | symbol, unknown>>(
      {},
      {
        get,
        set: (own, key, value) => Reflect.set(own, key, value),
        has: (own, key) => Object.hasOwn(own, key) || ask('has', key) === true,
        ownKeys: (own) => [...new Set([...keys(), ...Reflect.ownKeys(own)])],
        getOwnPropertyDescriptor(own, key) {
          if (Object.hasOwn(own, key)) return Reflect.getOwnPropertyDescriptor(own, key);
          if (typeof key !== 'string' || !keys().includes(key)) return undefined;
          return { get: () => get(own, key), enumerable: true, configurable: true };
        },
      },
    );
  }
}
