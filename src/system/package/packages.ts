// Installs and removes packages, and reports the changes, with whichever provider the machine has.
import { statSync } from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';
import { globMatcher, hasWildcards } from '../../data/patterns/glob.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import {
  type Inventory,
  packageName,
  type PackageName,
  type PackageOptions,
  type PackageProvider,
  type PackageTarget,
  type Versions,
} from './provider.ts';
import { type PackageSpec, satisfies, type VersionMatching } from './specs.ts';

export interface PackageCache {
  /** The index is `stale` when the repositories have changed, so that it must be refreshed whatever its age. */
  index: 'unknown' | 'fresh' | 'stale';
  known?: { readonly stamp: string; readonly inventory: Promise<Inventory> };
}

export interface PackageOutcome {
  /** Each package's `old` and `new` version. */
  readonly changes: Dict;
  readonly failure?: string;
}

export const versionText = (versions: Versions, name: string): string => versions.get(name)?.join(',') ?? '';

function differences(before: Versions = new Map(), after: Versions = new Map()): Dict {
  const changes: Dict = new Map();
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    const change = { old: versionText(before, name), new: versionText(after, name) };
    if (change.old !== change.new) changes.set(name, dict(change));
  }
  return changes;
}

function stampOf(files: readonly string[]): string {
  const found = files.flatMap((file) => statSync(file, { bigint: true, throwIfNoEntry: false }) ?? []);
  return found.map(({ ino, size, mtimeNs }) => `${ino} ${size} ${mtimeNs}`).join();
}

/** Wraps a provider with the logic that is the same for all of them. */
export class Packages {
  readonly provider: PackageProvider;
  readonly #cache: PackageCache;

  constructor(provider: PackageProvider, cache: PackageCache) {
    this.provider = provider;
    this.#cache = cache;
  }

  /** Gives what is installed. The tool is asked again only once its database has changed, whoever changed it. */
  async inventory(): Promise<Inventory> {
    const stamp = stampOf(this.provider.databases);
    if (stamp === '' || this.#cache.known?.stamp !== stamp)
      this.#cache.known = { stamp, inventory: this.provider.inventory() };
    try {
      return await this.#cache.known.inventory;
    } catch (error) {
      delete this.#cache.known;
      throw error;
    }
  }

  /** Refreshes the index, unless this run has, or it is younger than `validSeconds`. */
  async refresh(validSeconds = 0): ReturnType<PackageProvider['refresh']> {
    const isYoung = validSeconds > 0 && (this.provider.indexAge?.(Date.now()) ?? Infinity) < validSeconds;
    if (this.#cache.index === 'fresh' || (this.#cache.index === 'unknown' && isYoung)) return new Map();
    const sources = await this.provider.refresh();
    this.#cache.index = 'fresh';
    return sources;
  }

  repositoriesChanged(): void {
    this.#cache.index = 'stale';
  }

  /** Gives the names in `versions` that a glob matches. Any other name stands for itself. */
  matching(pattern: string, versions: Versions): PackageName[] {
    if (!hasWildcards(pattern)) return [this.provider.normalize(pattern)];
    return [...versions.keys()].filter(globMatcher(pattern)).map(packageName);
  }

  /** Gives the specs that the installed packages do not meet. `latest` is judged by the index as it stands. */
  async unmet(specs: readonly PackageSpec[], options: PackageOptions & VersionMatching): Promise<PackageSpec[]> {
    const { installed } = await this.inventory();
    const newer = await this.newer(
      specs.filter(({ version }) => version === 'latest').map(({ name }) => name),
      options,
    );
    const unmet: PackageSpec[] = [];
    for (const spec of specs) {
      const isOpen = spec.version === null || spec.version === 'latest';
      const versions = installed.get(spec.name);
      const met = versions
        ? versions.some((version) => isOpen || satisfies(version, spec.version, this.provider, options))
        : isOpen && (await this.#isVirtuallyInstalled(spec.name));
      if (!met || (spec.version === 'latest' && newer.has(spec.name))) unmet.push(spec);
    }
    return unmet;
  }

  /** A real package is not installed just because another one provides its name too. */
  async #isVirtuallyInstalled(name: PackageName): Promise<boolean> {
    const isProvided = (await this.inventory()).provided?.has(name) ?? (await this.provider.isProvided?.(name));
    return isProvided === true && !(await this.provider.offers([name], {})).has(name);
  }

  /** Gives the candidate version of each package that is not installed, or whose installed version is older. */
  async newer(names: readonly PackageName[], options: PackageOptions): Promise<Map<string, string>> {
    const newer = new Map<string, string>();
    if (names.length === 0) return newer;
    const { installed } = await this.inventory();
    for (const [name, { candidate }] of await this.provider.offers(names, options)) {
      const isNewer = (installed.get(name) ?? []).every((version) => this.provider.compare(candidate, version) > 0);
      if (isNewer) newer.set(name, candidate);
    }
    return newer;
  }

  /**
   * Installs each package in the version that the tool would choose if that meets the spec, and otherwise in the
   * highest that does.
   */
  async install(specs: readonly PackageSpec[], options: PackageOptions & VersionMatching): Promise<void> {
    const { provider } = this;
    const { installed } = await this.inventory();
    const particular = specs.filter(({ version }) => version !== null && version !== 'latest').map(({ name }) => name);
    const offers = particular.length > 0 ? await provider.offers(particular, options) : undefined;
    const outdated = specs.filter(({ name, version }) => version === 'latest' && installed.has(name));
    const targets = specs
      .filter((spec) => !outdated.includes(spec))
      .map(({ name, version: spec }): PackageTarget => {
        if (!particular.includes(name)) return { name, version: null };
        const offer = offers?.get(name);
        const choices = offer ? [...offer.versions, offer.candidate] : [];
        const version = choices.findLast((each) =>
          satisfies(each, spec, provider, { ignore_epoch: options.ignore_epoch }),
        );
        if (version !== undefined) return { name, version };
        throw new BrineError(
          `No version of ${name} matches '${spec}'. The repositories offer ${offer?.versions.join(', ') ?? 'none'}.`,
        );
      });
    if (targets.length > 0) await provider.install(targets, options);
    if (outdated.length > 0)
      await provider.upgrade(
        outdated.map(({ name }) => name),
        options,
      );
  }

  /**
   * Runs an action and reports what it changed, even if it failed half-way. A purge is reported in two parts, as Salt
   * does on Debian.
   */
  async track(action: () => Promise<void>, isPurge = false): Promise<PackageOutcome> {
    const before = await this.inventory();
    let failure: string | undefined;
    try {
      await action();
    } catch (error) {
      if (!(error instanceof BrineError)) throw error;
      failure = error.message;
    }
    delete this.#cache.known;
    const after = await this.inventory();
    const installed = differences(before.installed, after.installed);
    if (!isPurge || !before.leftovers) return { changes: installed, failure };
    const removed = differences(before.leftovers, after.leftovers);
    return { changes: installed.size + removed.size > 0 ? dict({ removed, installed }) : installed, failure };
  }

  /**
   * Finds the packages to remove among those named, which may be globs. A version limits that to packages that have it.
   */
  async removable(
    asked: readonly (readonly [string, string | null])[],
    purge: boolean,
    options: VersionMatching = {},
  ): Promise<Map<PackageName, string>> {
    const { installed, leftovers = [] } = await this.inventory();
    const present = new Map([...(purge ? leftovers : []), ...installed]);
    const found = new Map<PackageName, string>();
    for (const [pattern, spec] of asked) {
      const fits = (version: string): boolean => satisfies(version, spec || null, this.provider, options);
      for (const name of this.matching(pattern, present)) {
        if (present.get(name)?.some(fits)) found.set(name, versionText(present, name));
      }
    }
    return found;
  }

  get holds(): NonNullable<PackageProvider['holds']> {
    if (this.provider.holds) return this.provider.holds;
    throw new BrineError(`${this.provider.name} cannot hold packages. Install an exact version, which pins it.`);
  }

  /** Gives those of `names` whose hold is not yet as `held` says. */
  async holdsToChange(names: readonly PackageName[], held: boolean): Promise<PackageName[]> {
    const current = await this.holds.list();
    return names.filter((name) => current.has(name) !== held);
  }

  holdChange(held: boolean): Dict {
    const free = this.provider.name === 'apt' ? 'install' : '';
    return dict({ old: held ? free : 'hold', new: held ? 'hold' : free });
  }
}
