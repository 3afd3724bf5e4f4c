import { optional, text, withDefault } from '../../data/schema/types.ts';
import { listSls } from '../../files/sls.ts';
import { define } from '../../execution/context.ts';

const params = { saltenv: optional(text), prefix: withDefault(text, '') };
const trimmed = (prefix: string): string => prefix.replace(/^\/+|\/+$/g, '');

export const list_master = define({
  doc: 'List the files of an environment, or those whose path starts with prefix.',
  params,
  run: ({ saltenv, prefix }, context) => context.files.list(saltenv ?? context.saltenv, trimmed(prefix)),
});

export const list_master_dirs = define({
  doc: 'List the folders of an environment, or those whose path starts with prefix.',
  params,
  run: async ({ saltenv, prefix }, context) =>
    (await context.files.tree(saltenv ?? context.saltenv, trimmed(prefix))).folders,
});

export const list_states = define({
  doc: 'List the SLS names of an environment.',
  params: { saltenv: optional(text) },
  run: ({ saltenv }, context) => listSls(context.files, saltenv ?? context.saltenv),
});
