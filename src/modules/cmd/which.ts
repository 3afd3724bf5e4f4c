import { listOf, param, text } from '../../data/schema/types.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { jobEnvironment } from '../../execution/environment.ts';
import { which as findProgram } from '../../system/process/which.ts';

const find = (program: string, context: MinionContext): string | null =>
  findProgram(program, jobEnvironment(context).PATH) ?? null;

const cmdParam = param(text, "The program's name, which is looked up on `PATH`.");

export const which = define({
  doc: 'Give the full path of a program, or None if there is none.',
  example: 'rsync',
  params: { cmd: cmdParam },
  run: ({ cmd }, context) => find(cmd, context),
});

export const which_bin = define({
  doc: 'Give the full path of the first program in a list that is installed, or None.',
  example: "'[dnf, yum]'",
  params: { cmds: param(listOf(text), 'The names of programs, the preferred one first.') },
  run: ({ cmds }, context) => cmds.map((cmd) => find(cmd, context)).find((path) => path !== null) ?? null,
});

export const has_exec = define({
  doc: 'Tell whether a program is installed.',
  example: 'rsync',
  params: { cmd: cmdParam },
  run: ({ cmd }, context) => find(cmd, context) !== null,
});
