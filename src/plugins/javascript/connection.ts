// The daemon's end of the connection to a plug-in's process: it makes calls, and answers for the objects that it lends.
import { BrineError } from '../../data/errors/errors.ts';
import { WholeFloat } from '../../data/values/value.ts';
import { HelperProcess } from '../../system/offload/helper-process.ts';
import { isAtom } from '../../system/offload/transfer.ts';
import { type Question, type Reference, type Settlement, type ToDaemon, type ToPlugin, unwrap } from './protocol.ts';
import { ReferenceTable } from './references.ts';

type Callable = (...args: unknown[]) => unknown;

const lent = new WeakSet<object>();

/** Has a plain object passed by reference, so that only those of its parts are copied that the plug-in reads. */
export function lend<T extends object>(object: T): T {
  lent.add(object);
  return object;
}

const isPlain = (value: object): boolean => [Object.prototype, null].includes(Object.getPrototypeOf(value) as object);

function isCopied(value: object): boolean {
  if (value instanceof Map || Array.isArray(value) || value instanceof WholeFloat || value instanceof Error)
    return true;
  if (!isPlain(value)) return isAtom(value);
  const hasGetters = Object.values(Object.getOwnPropertyDescriptors(value)).some((property) => 'get' in property);
  return !lent.has(value) && !hasGetters;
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
      onMessage: (message) => this.#take(message as ToDaemon),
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

  #take(message: ToDaemon): void {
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
        return this.#table.take(message);
      default:
        return this.helper.answer(this.#settle(message));
    }
  }

  #settle(question: Question): Settlement {
    try {
      const result = this.#answer(question);
      // The plug-in is told of a rejection, but only once the answer has been written.
      if (result instanceof Promise) result.catch(() => undefined);
      return { result };
    } catch (error) {
      return { error };
    }
  }

  #answer(question: Question): unknown {
    const owned = this.#table.owned(question.id) as object;
    if (question.type === 'apply') return (owned as Callable)(...question.args);
    if (question.type === 'keys') return Object.keys(owned);
    const key = question.isSymbol ? (Reflect.get(Symbol, question.key) as symbol) : question.key;
    if (question.type === 'has') return key in owned;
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
    return this.#functions.get(reference.id)?.deref() ?? this.#standInFor(reference.id);
  }

  /** The daemon never blocks, so a plug-in's function always gives it a promise. */
  #standInFor(id: number): Callable {
    const standIn = (...args: unknown[]): Promise<unknown> => {
      const called = this.call(id, args);
      // Nobody awaits what a listener gives, and its failure must not end the daemon.
      called.catch(() => undefined);
      return called;
    };
    for (const [old, reference] of this.#functions) if (!reference.deref()) this.#functions.delete(old);
    this.#functions.set(id, new WeakRef(standIn));
    return this.#table.adopt(id, standIn);
  }
}
