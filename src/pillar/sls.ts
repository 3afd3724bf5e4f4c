// Renders the SLS files of one environment, with what they include.
import { mapping, optional, record, text } from '../data/schema/types.ts';
import { type Dict, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';
import { expandSls, locateSls, resolveInclude } from '../files/sls.ts';
import { loadTemplate, renderData } from '../render/index.ts';
import { mergeAll, type PillarCompilation } from './compilation.ts';
import type { Assignment } from './top.ts';

interface Include {
  readonly name: string;
  /** The path of keys, joined by colons, under which the included data goes. */
  readonly key: string | null;
  /** The variables for the included file's template. */
  readonly defaults: Dict;
}

const INCLUDE_OPTIONS = record({ key: optional(text), defaults: optional(mapping) });

export class SlsFiles {
  readonly #compilation: PillarCompilation;
  readonly #assignment: Assignment;
  /** Each file's own data. As in Salt, a file that is included again gives this, without its own includes. */
  readonly #rendered = new Map<string, Dict>();

  constructor(compilation: PillarCompilation, assignment: Assignment) {
    this.#compilation = compilation;
    this.#assignment = assignment;
  }

  /** Gives the data of each assigned file, in the order of merging. */
  async render(): Promise<Dict[]> {
    const { config, files, faults, pillarenv } = this.#compilation;
    const { saltenv, names } = this.#assignment;
    const roots = config.pillar_roots;
    if (!roots.has(saltenv) && !(roots.has('__env__') && saltenv === (pillarenv ?? 'base'))) {
      if (saltenv !== 'base') faults.add(`pillar_roots has no environment '${saltenv}'`);
      return [];
    }
    const parts: Dict[] = [];
    for (const name of names) {
      const matched = await expandSls(files, name, saltenv);
      for (const sls of matched.length > 0 ? matched : [name]) parts.push(await this.#renderFile(sls, new Map()));
    }
    return parts;
  }

  async #renderFile(sls: string, variables: Dict): Promise<Dict> {
    const { config, files, faults, renderContext } = this.#compilation;
    const { saltenv, optional: mayBeMissing } = this.#assignment;
    const data = await faults.attempt(`Rendering SLS '${sls}' failed.`, async () => {
      const found = await locateSls(files, sls, saltenv);
      const template = found && (await loadTemplate(renderContext, found.path, saltenv));
      if (!found || !template) {
        if (!mayBeMissing.has(sls)) faults.add(`The pillar environment '${saltenv}' has no SLS '${sls}'`);
        return undefined;
      }
      const value = await renderData(renderContext, { ...template, sls, variables });
      if (!isDict(value)) {
        if (isTruthy(value)) faults.add(`The result of SLS '${sls}' is not a mapping`);
        return undefined;
      }
      const own = new Map(value);
      own.delete('include');
      this.#rendered.set(sls, own);
      if (!value.has('include')) return own;
      const includes = includesOf(value.get('include') ?? null, variables);
      if (!includes) faults.add(`In SLS '${sls}', 'include' must be a list of names`);
      const included: Dict[] = [];
      for (const include of includes ?? []) included.push(...(await this.#include(include, sls, found.path)));
      return mergeAll(config, config.pillar_includes_override_sls ? [own, ...included] : [...included, own]);
    });
    if (!data) this.#rendered.set(sls, new Map());
    return data ?? new Map();
  }

  async #include({ name, key, defaults }: Include, fromSls: string, fromPath: string): Promise<Dict[]> {
    const resolved = resolveInclude(name, fromSls, fromPath).replaceAll('/', '.');
    // In pillar, Salt looks for a relative name at the root as well, and includes both.
    const patterns = new Set([name.replace(/^\.+/, '').replaceAll('/', '.'), resolved]);
    const matched: string[] = [];
    for (const pattern of patterns) matched.push(...(await this.#existing(pattern)));
    const parts: Dict[] = [];
    for (const sls of matched.length > 0 ? matched : [resolved]) {
      const data = this.#rendered.get(sls) ?? (await this.#renderFile(sls, defaults));
      if (data.size > 0) parts.push(key ? nest(key, data) : data);
    }
    return parts;
  }

  async #existing(pattern: string): Promise<string[]> {
    const { files } = this.#compilation;
    const { saltenv } = this.#assignment;
    const found: string[] = [];
    for (const sls of await expandSls(files, pattern, saltenv)) {
      if (await locateSls(files, sls, saltenv)) found.push(sls);
    }
    return found;
  }
}

/**
 * Reads an `include` list. A plain name has the defaults of the include before it, or else those of the including file.
 */
function includesOf(declared: Value, inherited: Dict): Include[] | undefined {
  if (!isList(declared)) return undefined;
  const includes: Include[] = [];
  for (const item of declared) {
    const [named = null, given] = isDict(item) ? ([...item][0] ?? []) : [item];
    const name = text.convert(named);
    const options = INCLUDE_OPTIONS.convert(given ?? new Map());
    if (name === undefined || !options) return undefined;
    const defaults = isDict(item) ? options.defaults : (includes.at(-1)?.defaults ?? inherited);
    includes.push({ name, key: options.key, defaults: defaults ?? new Map<Value, Value>() });
  }
  return includes;
}

function nest(key: string, data: Dict): Dict {
  return key.split(':').reduceRight((inner: Dict, step) => new Map<Value, Value>([[step, inner]]), data);
}
