import { optional, param, text, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { listSls } from '../../files/sls.ts';

const params = {
  saltenv: param(optional(text), "The environment. By default it is the job's."),
  prefix: param(withDefault(text, ''), 'List only the paths that start with this.'),
};
const trimmed = (prefix: string): string => prefix.replace(/^\/+|\/+$/g, '');

export const list_master = define({
  doc: 'List the files of an environment, or those whose path starts with prefix.',
  example: 'prefix=nginx',
  params,
  run: ({ saltenv, prefix }, context) => context.files.list(saltenv ?? context.saltenv, trimmed(prefix)),
});

export const list_master_dirs = define({
  doc: 'List the folders of an environment, or those whose path starts with prefix.',
  example: 'prefix=nginx',
  params,
  run: async ({ saltenv, prefix }, context) =>
    (await context.files.tree(saltenv ?? context.saltenv, trimmed(prefix))).folders,
});

export const list_states = define({
  doc: 'List the SLS names of an environment.',
  example: 'saltenv=base',
  params: { saltenv: params.saltenv },
  run: ({ saltenv }, context) => listSls(context.files, saltenv ?? context.saltenv),
});
