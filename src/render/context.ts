// What a render is given: the template, and the data and functions that it may use.
import type { Arguments, Signature } from '../data/schema/function.ts';
import type { Registry } from '../data/schema/registry.ts';
import type { Dict, Value } from '../data/values/value.ts';
import type { UntrustedText } from './untrusted-text.ts';

/** The data and functions that a template can use. They are one minion's, or the master's for a reactor file. */
export interface RenderContext {
  readonly grains: Dict;
  readonly pillar: Dict;
  /** The configuration. It also says how to render: `renderer`, `jinja_env`, `gpg_keydir` and the like. */
  readonly opts: Dict;
  /** Copies `grains` or `opts`, because templates may change them. By default each context makes its own deep copy. */
  readonly copy?: (shared: Dict) => Dict;
  /** The untrusted text that a reaction passed to this run, if a reaction started it. */
  readonly foreign?: UntrustedText | null;
  /** Tells the operator where untrusted text has made a file mean something else than in Salt. */
  readonly warn?: (message: string) => void;
  readonly signal: AbortSignal;
  /** The functions that templates call through `salt[...]`. */
  readonly functions: Registry<Signature>;
  call(name: string, given: Arguments): Promise<Value>;
  /** Gives a file on this machine with the content of `path`, which is relative to the roots that imports come from. */
  locate(path: string, saltenv: string): Promise<string | undefined>;
}

/** A text to render. */
export interface Template {
  /** The name that errors show, which is a salt:// URL or a path on this machine. */
  readonly name: string;
  readonly source: string;
  readonly saltenv: string;
  /** The template's path below the roots, if it has one. Relative imports and `tpldir` start from it. */
  readonly path?: string;
  /** The file on this machine that the template was read from. Templates see it as `tplpath`. */
  readonly file?: string;
  /** The template's dotted name, if it is an SLS file. */
  readonly sls?: string;
  /** Further variables, which take precedence over those that every template has. */
  readonly variables?: Dict;
}
