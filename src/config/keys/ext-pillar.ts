// The sources that `ext_pillar` lists.
import { BrineError } from '../../data/errors/errors.ts';
import { type Arguments, bind, type Signature } from '../../data/schema/function.ts';
import {
  boolean,
  type Checked,
  either,
  flag,
  listOf,
  mapping,
  refused,
  type Shape,
  text,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { isDict, isList, type Value } from '../../data/values/value.ts';

const FILE_TREE = {
  root_dir: text,
  follow_dir_links: flag(false),
  debug: flag(false),
  keep_newline: withDefault(either(boolean, listOf(text)), false),
  render_default: refused(),
  renderer_blacklist: refused(),
  renderer_whitelist: refused(),
  template: flag(false),
};

export type FileTree = Checked<typeof FILE_TREE> & { readonly name: 'file_tree' };
export type PillarCommand = { readonly name: 'cmd_yaml' | 'cmd_json'; readonly command: string };
export type ExtPillar = FileTree | PillarCommand;

export const extPillars: Type<ExtPillar[]> = {
  expects: "a list of sources, such as '- cmd_yaml: cat /etc/salt/common.yaml'",
  convert: (value) =>
    listOf(mapping)
      .convert(value)
      ?.flatMap((item) => Array.from(item, ([name, settings]) => sourceOf(str(name), settings))),
};

/**
 * As in Salt, a mapping gives keyword arguments, a list gives positional ones, and anything else is the one argument.
 */
function argumentsOf(settings: Value): Arguments {
  if (isDict(settings)) return { args: [], kwargs: settings };
  return { args: isList(settings) ? settings : [settings], kwargs: new Map() };
}

function sourceOf(name: string, settings: Value): ExtPillar {
  function read<S extends Shape>(params: S): Checked<S> {
    const signature: Signature<S> = { doc: '', params };
    return bind(`the ext_pillar ${name}`, signature, argumentsOf(settings));
  }
  if (name === 'file_tree') return { name, ...read(FILE_TREE) };
  if (name === 'cmd_yaml' || name === 'cmd_json') return { name, ...read({ command: text }) };
  throw new BrineError(`The ext_pillar '${name}' is not supported. Brine has cmd_yaml, cmd_json and file_tree.`);
}
