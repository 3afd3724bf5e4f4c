import { listOf, text } from '../../data/schema/types.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { jobEnvironment } from '../../execution/environment.ts';
import { which as findProgram } from '../../system/process/which.ts';

const find = (program: string, context: MinionContext): string | null =>
  findProgram(program, jobEnvironment(context).PATH) ?? null;

export const which = define({
  doc: 'Give the full path of a program, or None if there is none.',
  params: { cmd: text },
  run: ({ cmd }, context) => find(cmd, context),
});

export const which_bin = define({
  doc: 'Give the full path of the first program in a list that is installed, or None.',
  params: { cmds: listOf(text) },
  run: ({ cmds }, context) => cmds.map((cmd) => find(cmd, context)).find((path) => path !== null) ?? null,
});

export const has_exec = define({
  doc: 'Tell whether a program is installed.',
  params: { cmd: text },
  run: ({ cmd }, context) => find(cmd, context) !== null,
});
