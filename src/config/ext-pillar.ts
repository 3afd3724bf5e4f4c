// The sources that `ext_pillar` lists.
import { BrineError } from '../data/errors/errors.ts';
import { bind, type Signature } from '../data/schema/function.ts';
import { str } from '../data/values/repr.ts';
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
} from '../data/schema/types.ts';
import { isDict, isList, type Value } from '../data/values/value.ts';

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

function sourceOf(name: string, settings: Value): ExtPillar {
  function read<S extends Shape>(params: S): Checked<S> {
    const signature: Signature<S> = { doc: '', params };
    const args = isDict(settings) ? [] : isList(settings) ? settings : [settings];
    return bind(`the ext_pillar ${name}`, signature, {
      args,
      kwargs: isDict(settings) ? settings : new Map<Value, Value>(),
    });
  }
  if (name === 'file_tree') return { name, ...read(FILE_TREE) };
  if (name === 'cmd_yaml' || name === 'cmd_json') return { name, ...read({ command: text }) };
  throw new BrineError(`The ext_pillar '${name}' is not supported. Brine has cmd_yaml, cmd_json and file_tree.`);
}
