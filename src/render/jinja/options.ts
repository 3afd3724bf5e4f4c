// The options of `renderJinja`.
import type { Value } from '../../data/values/value.ts';
import type { Item } from './objects.ts';
import type { Origins } from './origins/origins.ts';
import type { Syntax } from './syntax/lexer.ts';

/** Names and their values. A `Dict` will do, as will a `Map` that also holds host functions and objects. */
export interface Variables {
  get(name: string): Item | undefined;
  /** Lists the names, which only `show_full_context()` needs. */
  keys?(): Iterable<Value>;
}

export interface LoadedTemplate {
  /** The file's own name. It is shown in errors, and is the `importer` of the files that this one loads. */
  name: string;
  source: string;
  /** Variables for this file, such as `tpldir`, unless it is loaded with its importer's context. */
  variables?: Variables;
}

export interface JinjaOptions {
  /** The template's name, for errors and as the `importer` of what it loads. */
  file: string;
  /** As in Salt, files imported without context see these too. Templates can change lists and dicts in place. */
  variables: Variables;
  /** Finds the file of an `import`, `include` or `extends`. Gives `undefined` if there is none. */
  load?: (name: string, importer: string) => Promise<LoadedTemplate | undefined>;
  syntax?: Syntax;
  /** Aborting this signal ends a render that is still computing. */
  signal?: AbortSignal;
  /** With Salt's `allow_undefined`, an undefined value prints as nothing, and is false and empty. */
  allowUndefined?: boolean;
  /**
   * Gives the text to write for a `{{ }}`, where Jinja would write `text`. It is not asked about values marked safe:
   * the output of macros and block `set` (whose own `{{ }}` it has seen), `| safe`, and serialising filters.
   * The template itself never sees what the hook returns.
   */
  print?: (value: Value, text: string) => string;
  /**
   * Tracks which text is the author's, so that it can be printed as it is. `print` must then be the hook of the same
   * object.
   */
  origins?: Origins;
}
