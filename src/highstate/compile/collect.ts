// Renders SLS files and all that they include into one set of declarations.
import fs from 'node:fs/promises';
import { decodeText } from '../../data/decode.ts';
import { BrineError, SourceError } from '../../data/errors/errors.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import { repr, str } from '../../data/values/repr.ts';
import { type Dict, dict, isDict, isList, type Value } from '../../data/values/value.ts';
import { expandSls, listSls, locateSls, resolveInclude } from '../../files/sls.ts';
import { saltUrl } from '../../files/url.ts';
import { renderData } from '../../render/index.ts';
import type { RunLog } from '../run-log.ts';
import {
  argumentsOf,
  CompileError,
  declare,
  emptyHigh,
  firstEntry,
  type High,
  type Origin,
  type StateDeclaration,
} from './high.ts';
import type { TopTree } from './top.ts';

export interface SlsTree extends TopTree {
  readonly runLog: Pick<RunLog, 'rendered'>;
}

/** States without an `order` get one from here on, in the order in which they are read. */
const FIRST_ORDER = 10_000;

/** `wanted` has SLS names or globs by environment. Throws a `CompileError` with every problem that it finds. */
export async function collect(tree: SlsTree, wanted: ReadonlyMap<string, readonly string[]>): Promise<High> {
  const collector = new Collector(tree);
  for (const [saltenv, patterns] of wanted) {
    for (const pattern of patterns) await collector.add(pattern, saltenv, []);
  }
  if (collector.problems.length > 0) throw new CompileError(collector.problems);
  return collector.high;
}

class Collector {
  readonly problems: string[] = [];
  readonly #tree: SlsTree;
  readonly #seen = new Set<string>();
  /** The high data of each file, in the order in which the files were begun. */
  readonly #parts: High[] = [];
  readonly #declared = new Map<string, StateDeclaration>();
  #order = FIRST_ORDER;

  constructor(tree: SlsTree) {
    this.#tree = tree;
  }

  get high(): High {
    return {
      declarations: new Map(this.#parts.flatMap((part) => [...part.declarations])),
      extensions: this.#parts.flatMap((part) => part.extensions),
      exclusions: this.#parts.flatMap((part) => part.exclusions),
    };
  }

  async add(pattern: string, saltenv: string, includedFrom: readonly string[]): Promise<void> {
    const names = await expandSls(this.#tree.files, pattern, saltenv);
    for (const sls of names.length > 0 ? names : [pattern]) {
      if (this.#seen.has(`${saltenv}:${sls}`)) continue;
      this.#seen.add(`${saltenv}:${sls}`);
      try {
        await this.#read({ sls, saltenv, includedFrom });
      } catch (error) {
        if (!(error instanceof BrineError)) throw error;
        this.problems.push(`Rendering SLS '${saltenv}:${sls}' failed: ${error.message}`);
      }
    }
  }

  async #read(origin: Origin): Promise<void> {
    const { renderContext, files } = this.#tree;
    const { sls, saltenv, includedFrom } = origin;
    const found = await locateSls(files, sls, saltenv);
    if (!found) {
      const includer = includedFrom[0] === undefined ? '' : `, which '${includedFrom[0]}' includes`;
      const hint = didYouMean(sls, await listSls(files, saltenv));
      this.problems.push(`No matching sls found for '${sls}' in env '${saltenv}'${includer}${hint && `.${hint}`}`);
      return;
    }
    const name = saltUrl(found.path, saltenv === 'base' ? undefined : saltenv);
    const source = decodeText(await fs.readFile(found.file), name);
    const data = (await renderData(renderContext, { name, source, saltenv, sls, ...found })) ?? dict();
    if (!isDict(data)) throw new SourceError('it must render to a mapping from IDs to states', name);
    this.#tree.runLog.rendered(sls, name, source, data);
    const part = emptyHigh();
    this.#parts.push(part);
    for (const item of listUnder(data, 'include', name)) {
      const [environment, included] = firstEntry(item) ?? [saltenv, item];
      await this.add(resolveInclude(str(included), sls, found.path), str(environment), [sls, ...includedFrom]);
    }
    part.exclusions.push(...listUnder(data, 'exclude', name));
    const extensions = data.get('extend') ?? dict();
    if (!isDict(extensions)) throw new SourceError("'extend' must be a mapping from IDs to states", name);
    for (const [id, body] of extensions) part.extensions.push(declare(id, body, { ...origin, includedFrom: [] }, name));
    for (const [id, body] of data) {
      const isReserved = ['include', 'exclude', 'extend'].includes(str(id)) || str(id).startsWith('__');
      if (!isReserved) this.#declare(declare(id, body, origin, name), part);
    }
  }

  #declare(declaration: StateDeclaration, part: High): void {
    const key = str(declaration.id);
    const rival = this.#declared.get(key);
    if (rival) {
      this.problems.push(
        `Detected conflicting IDs: ${repr(declaration.id)} is in both SLS '${rival.saltenv}:${rival.sls}' and ` +
          `SLS '${declaration.saltenv}:${declaration.sls}'. An ID must be unique in a run.`,
      );
      return;
    }
    if (this.#tree.config.state_auto_order) this.#addOrder(declaration);
    this.#declared.set(key, declaration);
    part.declarations.set(key, declaration);
  }

  #addOrder(declaration: StateDeclaration): void {
    for (const items of declaration.states.values()) {
      if (argumentsOf(items).has('order')) continue;
      items.push(dict({ order: this.#order }));
      this.#order++;
    }
  }
}

function listUnder(data: Dict, key: string, file: string): Value[] {
  const items = data.has(key) ? data.get(key) : [];
  if (!isList(items)) throw new SourceError(`'${key}' must be a list`, file);
  return items;
}
