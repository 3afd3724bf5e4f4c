import type { Arguments, Signature } from '../data/schema/function.ts';
import type { Registry } from '../data/schema/registry.ts';
import type { Dict, Value } from '../data/values/value.ts';
import type { UntrustedText } from './untrusted-text.ts';

/** The world as a template sees it: that of one minion, or of the master for a reactor file. */
export interface RenderContext {
  readonly grains: Dict;
  readonly pillar: Dict;
  /** The configuration. It also says how to render: `renderer`, `jinja_env`, `gpg_keydir` and the like. */
  readonly opts: Dict;
  /** Templates may change `grains` and `opts`, so they get copies. By default each scene makes its own. */
  readonly copy?: (shared: Dict) => Dict;
  /** In a run that a reaction started, the texts that it passed. */
  readonly foreign?: UntrustedText | null;
  readonly signal: AbortSignal;
  /** What `salt[...]` offers. */
  readonly functions: Registry<Signature>;
  call(name: string, given: Arguments): Promise<Value>;
  /** A file on this machine with the content of `path`, which is relative to the roots that imports come from. */
  locate(path: string, saltenv: string): Promise<string | undefined>;
}

/** A text to render. */
export interface Template {
  /** For errors: a salt:// URL, or a path on this machine. */
  readonly name: string;
  readonly source: string;
  readonly saltenv: string;
  /** Its path below the roots, if it has one. Relative imports and `tpldir` start from it. */
  readonly path?: string;
  /** The file on this machine that it was read from: `tplpath`. */
  readonly file?: string;
  /** Its dotted name, if it is an SLS file. */
  readonly sls?: string;
  /** Further variables. They hide those that every template has. */
  readonly variables?: Dict;
}
