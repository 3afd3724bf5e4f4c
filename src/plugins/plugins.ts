// Loads a tree's own functions, states, beacons, grains and runners. Nothing is loaded until it is used, and a plug-in
// that fails to load never keeps another from working.
import { Mutex } from 'async-mutex';
import fs from 'node:fs';
import path from 'node:path';
import type { Beacon, BeaconIndex } from '../beacons/engine/beacon.ts';
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import type { Additions } from '../data/schema/registry.ts';
import { check, mapping, optional } from '../data/schema/types.ts';
import { merge } from '../data/values/merge.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import type { ExecutionFunction, MinionContext, PluginControl, StateFunction } from '../execution/context.ts';
import type { MasterFunction } from '../execution/master-job.ts';
import type { PluginKind } from '../execution/plugin-kinds.ts';
import { createJid } from '../jobs/job.ts';
import { WatchedCache } from '../system/fs/watched-cache.ts';
import type { PythonContext } from '../system/process/python.ts';
import { type Manifest, type ManifestEntry, readManifest, writeManifest } from './manifest.ts';
import type { PythonModule } from './python.ts';

export interface PluginHost {
  readonly config: { readonly cachedir: string; readonly raw: Dict };
  readonly log: Log;
  readonly signal: AbortSignal;
}

/** Another process may sync, so the manifest is looked at again after this long. */
const FRESH_MS = 50;

function versionOf(file: string): string {
  const found = fs.statSync(file, { throwIfNoEntry: false });
  return `${found?.ino} ${found?.mtimeMs}`;
}

export class Plugins implements PluginControl {
  readonly modules = this.#additions<ExecutionFunction>('modules', (python) => python.modules());
  readonly states = this.#additions<StateFunction>('states', (python) => python.states());
  readonly runners = this.#additions<MasterFunction>('runners', (python) => python.runners());
  readonly #host: PluginHost;
  readonly #root: string;
  readonly #file: string;
  readonly #versions: WatchedCache<string>;
  #seen: { manifest?: Manifest; version?: string; at: number } = { at: -Infinity };
  /** While the plug-ins are being inspected, this holds those that are known so far. */
  #draft: Manifest | undefined;
  /** Only one sync or reload runs at a time. */
  readonly #changing = new Mutex();

  #onChange: (() => Promise<void>) | undefined;

  constructor(host: PluginHost) {
    this.#host = host;
    this.#root = path.join(host.config.cachedir, 'brine-plugins');
    this.#file = path.join(this.#root, 'manifest.json');
    this.#versions = new WatchedCache(host);
  }

  /**
   * Calls `listener` each time that this process has synced or reloaded the plug-ins. It replaces an earlier listener.
   */
  onChange(listener: () => Promise<void>): void {
    this.#onChange = listener;
  }

  beacons(contextFor: (signal: AbortSignal) => MinionContext): BeaconIndex {
    const manifest = this.#current();
    const load = (entry: ManifestEntry) => async () =>
      (await this.#load<Beacon>(manifest, entry, (python) => ({ beacon: python.beacon(contextFor) }))) as {
        beacon: Beacon;
      };
    return Object.fromEntries(working(manifest, 'beacons').map((entry) => [entry.name, load(entry)]));
  }

  /**
   * Gives `core` with the tree's own grains merged over it. A function that fails is logged, and the others still run.
   */
  readonly grains = async (core: Dict): Promise<Dict> => {
    const { config, log, signal } = this.#host;
    const manifest = this.#current();
    const salt = { has: () => Promise.resolve(false), call: () => Promise.resolve(null) };
    const utils = path.join(this.#root, manifest?.folder ?? '', '_utils');
    const world = { grains: core, pillar: dict(), opts: config.raw, salt, job: createJid(), signal, log, utils };
    let grains = core;
    for (const entry of working(manifest, 'grains')) {
      const complain = (error: unknown): void =>
        log.error(`A grain of salt://${entry.file} failed: ${messageOf(error)}`);
      try {
        for await (const each of await this.#grainFunctions(manifest, entry, world)) {
          try {
            grains = merge(grains, check(optional(mapping), await each(), 'its answer') ?? dict());
          } catch (error) {
            complain(error);
          }
        }
      } catch (error) {
        complain(error);
      }
    }
    return grains;
  };

  sync(
    kinds: readonly PluginKind[],
    saltenvs: readonly string[],
    context: MinionContext,
    onRemoved?: (kind: PluginKind) => void,
  ): Promise<Record<string, string[]>> {
    return this.#changing.runExclusive(async () => {
      const { dottedName, fingerprint, gather, kindOf, store } = await import('./copies.ts');
      const old = readManifest(this.#file);
      const contents = await gather(this.#root, old, { kinds, saltenvs, files: context.files }, context.config);
      const { folder, hashes } = fingerprint(contents);
      const isNewSet = old ? old.folder !== folder : contents.size > 0;
      // Whatever kept a plug-in from loading, such as a missing library, may have been put right since.
      const hasFailures = old?.entries.some(({ problem }) => problem !== null) ?? false;
      if (isNewSet || hasFailures) {
        store(this.#root, folder, contents, old?.folder);
        const loaded = isNewSet ? [] : (old?.entries.filter(({ problem }) => problem === null) ?? []);
        const hasChanged = await this.#inspect({ format: '1', folder, hashes, entries: loaded }, context);
        if (hasChanged) await this.#onChange?.();
      }
      const removed = Array.from(old?.hashes.keys() ?? [], str).filter((file) => !hashes.has(file));
      for (const kind of kinds) {
        if (removed.some((file) => kindOf(file) === kind)) onRemoved?.(kind);
      }
      const changed = [...contents.keys()].filter((file) => old?.hashes.get(file) !== hashes.get(file));
      return Object.fromEntries(
        kinds.map((kind) => [kind, changed.filter((file) => kindOf(file) === kind).map(dottedName)]),
      );
    });
  }

  reload(context: MinionContext): Promise<void> {
    return this.#changing.runExclusive(async () => {
      const old = readManifest(this.#file);
      if (!old) return;
      await this.#inspect({ ...old, entries: [] }, context);
      await this.#onChange?.();
    });
  }

  status(): Dict {
    const shown = ({ name, problem }: ManifestEntry): Dict => dict(problem === null ? { loaded: name } : { problem });
    return new Map(this.#current()?.entries.map((entry) => [entry.file, shown(entry)]));
  }

  /**
   * Inspects the files of a set for which `known` has no entry, and writes its manifest. It tells whether other code is
   * loaded than before.
   */
  async #inspect(known: Manifest, context: MinionContext): Promise<boolean> {
    const { inspect } = await import('./inspect.ts');
    const old = this.#current();
    const files = Array.from(known.hashes.keys(), str);
    const found: ManifestEntry[] = [];
    // Jobs that run meanwhile keep the plug-ins that they had, and a state's `__virtual__` sees the modules before it.
    const onEntry = (entry: ManifestEntry): void => {
      found.push(entry);
      const kept = old?.entries.filter(({ file }) => files.includes(file) && !found.some((each) => each.file === file));
      this.#draft = { ...known, entries: [...(kept ?? []), ...found] };
    };
    try {
      await inspect({ folder: path.join(this.#root, known.folder), files, known: known.entries }, context, onEntry);
      if (!context.signal.aborted) await writeManifest(this.#file, { ...known, entries: found });
    } finally {
      this.#draft = undefined;
      this.#seen = { at: -Infinity };
      this.#versions.forget(this.#file);
    }
    const loadedOf = (entries: ManifestEntry[] = []): string =>
      entries.map(({ file, problem }) => `${file} ${problem === null}`).join();
    return old?.folder !== known.folder || loadedOf(old.entries) !== loadedOf(found);
  }

  #current(): Manifest | undefined {
    const at = performance.now();
    if (at - this.#seen.at > FRESH_MS) {
      const version = fs.existsSync(this.#file)
        ? this.#versions.get(this.#file, () => versionOf(this.#file))
        : undefined;
      this.#seen = {
        at,
        version,
        manifest: version === this.#seen.version ? this.#seen.manifest : readManifest(this.#file),
      };
    }
    return this.#draft ?? this.#seen.manifest;
  }

  async #load<D>(
    manifest: Manifest | undefined,
    entry: ManifestEntry,
    declare: (python: PythonModule) => Record<string, D>,
  ): Promise<Record<string, D>> {
    const folder = path.join(this.#root, manifest?.folder ?? '');
    if (entry.file.endsWith('.py')) {
      const python = await import('./python.ts');
      return declare(new python.PythonModule(folder, entry));
    }
    const { declareJavaScript } = await import('./javascript/declarations.ts');
    return declareJavaScript<D>({ folder, file: entry.file, kind: entry.kind, log: this.#host.log }, entry.name);
  }

  async #grainFunctions(
    manifest: Manifest | undefined,
    entry: ManifestEntry,
    world: PythonContext,
  ): Promise<Iterable<() => Promise<Value>> | AsyncIterable<() => Promise<Value>>> {
    const folder = path.join(this.#root, manifest?.folder ?? '');
    if (entry.file.endsWith('.py')) {
      const python = await import('./python.ts');
      return new python.PythonModule(folder, entry).grains(world);
    }
    const { javaScriptGrains } = await import('./javascript/declarations.ts');
    return javaScriptGrains(
      { folder, file: entry.file, kind: entry.kind, log: this.#host.log },
      world.grains,
      world.signal,
    );
  }

  #additions<D>(kind: PluginKind, declare: (python: PythonModule) => Record<string, D>): Additions<D> {
    let last: { manifest?: Manifest; index: ReturnType<Additions<D>> } = { index: {} };
    return () => {
      const manifest = this.#current();
      if (manifest === last.manifest) return last.index;
      const entries = working(manifest, kind);
      // Several files may have one name, through `__virtual__`.
      const load = (name: string) => async () => {
        const parts = entries
          .filter((entry) => entry.name === name)
          .map((entry) => this.#load(manifest, entry, declare));
        return Object.fromEntries((await Promise.all(parts)).flatMap((part) => Object.entries(part)));
      };
      last = { manifest, index: Object.fromEntries(entries.map(({ name }) => [name, load(name)])) };
      return last.index;
    };
  }
}

const working = (manifest: Manifest | undefined, kind: PluginKind): ManifestEntry[] =>
  manifest?.entries.filter((entry) => entry.kind === kind && entry.problem === null) ?? [];
