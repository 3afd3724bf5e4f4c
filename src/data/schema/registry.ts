// Finds functions by their names, and loads each module on first use.
import { UnknownFunctionError } from '../errors/errors.ts';
import { didYouMean, isSimilar } from '../errors/suggest.ts';
import type { Signature } from './function.ts';

/** Maps a module's name to its loader. Each export of a module is the declaration of the function of that name. */
export type ModuleIndex<D> = Readonly<Record<string, () => Promise<Readonly<Record<string, D>>>>>;

/** Further modules, whose functions win over those of the same name. It gives the same object until they change. */
export type Additions<D> = () => ModuleIndex<D>;

/** Says why a module may not be used, or gives `undefined` if it may. */
export type Ban = (module: string) => string | undefined;

/** Finds `module.function` names, and loads each module on first use. */
export class Registry<D extends Signature> {
  readonly #index: ModuleIndex<D>;
  readonly #loaded = new Map<string, Map<string, D>>();
  readonly #additions: Additions<D> | undefined;
  readonly #ban: Ban | undefined;
  /** The additions for which `#loaded` and `#sortedNames` hold. */
  #added: ModuleIndex<D> | undefined;
  #sortedNames: readonly string[] | undefined;

  constructor(index: ModuleIndex<D>, additions?: Additions<D>, ban?: Ban) {
    this.#index = index;
    this.#additions = additions;
    this.#ban = ban;
  }

  /** Gives a registry without the modules that `ban` names. They are neither listed nor loaded. */
  restrictedBy(ban: Ban): Registry<D> {
    return new Registry(this.#index, this.#additions, (module) => this.#ban?.(module) ?? ban(module));
  }

  /** Gives the current additions, and forgets what was worked out from earlier ones. */
  #currentAdditions(): ModuleIndex<D> | undefined {
    const added = this.#additions?.();
    if (added !== this.#added) {
      this.#loaded.clear();
      this.#sortedNames = undefined;
      this.#added = added;
    }
    return added;
  }

  /** The names of the modules that may be used, in alphabetical order. */
  moduleNames(): readonly string[] {
    const added = this.#currentAdditions();
    this.#sortedNames ??= Object.keys({ ...this.#index, ...added }).sort();
    // A ban may depend on the grains, so its verdicts are not kept.
    const ban = this.#ban;
    return ban ? this.#sortedNames.filter((name) => ban(name) === undefined) : this.#sortedNames;
  }

  /** A module's functions by their short names; none if there is no such module. */
  async module(name: string): Promise<ReadonlyMap<string, D>> {
    if (this.#ban?.(name) !== undefined) return new Map();
    const added = this.#currentAdditions();
    const loaded = this.#loaded.get(name);
    if (loaded) return loaded;
    const functions = new Map<string, D>();
    for (const index of [this.#index, added ?? {}])
      if (Object.hasOwn(index, name))
        for (const [short, declaration] of Object.entries((await index[name]?.()) ?? {}))
          functions.set(short, declaration);
    if (functions.size > 0 && added === this.#added) this.#loaded.set(name, functions);
    return functions;
  }

  async find(fullName: string): Promise<D | undefined> {
    const [module, short] = split(fullName);
    return (await this.module(module)).get(short);
  }

  async get(fullName: string): Promise<D> {
    const found = await this.find(fullName);
    if (found) return found;
    const [module] = split(fullName);
    const reason = this.#ban?.(module);
    if (reason !== undefined) throw new UnknownFunctionError(`'${fullName}' is not available: ${reason}.`);
    const known = await this.#functionsNear(module);
    throw new UnknownFunctionError(`'${fullName}' is not available.${didYouMean(fullName, known)}`);
  }

  /** The full names of the functions in this module and in those with a similar name. Only those are loaded. */
  async #functionsNear(module: string): Promise<string[]> {
    const names: string[] = [];
    for (const similar of this.moduleNames().filter((name) => isSimilar(module, name))) {
      // A plug-in that does not load gives no hint. Its error shows when one of its functions is called.
      const functions = await this.module(similar).catch(() => new Map<string, D>());
      for (const short of functions.keys()) names.push(`${similar}.${short}`);
    }
    return names;
  }

  /** Every function by its full name, in alphabetical order. Loads all modules. */
  async all(): Promise<Map<string, D>> {
    const all: [string, D][] = [];
    for (const module of this.moduleNames())
      for (const [name, declaration] of await this.module(module)) all.push([`${module}.${name}`, declaration]);
    return new Map(all.sort(([a], [b]) => (a < b ? -1 : 1)));
  }
}

function split(fullName: string): [string, string] {
  const dot = fullName.indexOf('.');
  return dot < 0 ? [fullName, ''] : [fullName.slice(0, dot), fullName.slice(dot + 1)];
}
