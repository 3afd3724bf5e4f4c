import { define } from '../../execution/context.ts';
import { execute, outputOf } from './execute.ts';
import { OPTIONS, type CommandOptions } from '../../system/process/command-options.ts';

/** Salt's `cmd` functions share one order of parameters, but each takes some of them by name only. */
function byNameOnly(...names: (keyof CommandOptions)[]): { params: typeof OPTIONS; keywordOnly: string[] } {
  return { params: OPTIONS, keywordOnly: [...names, 'stdin_raw_newlines'] };
}

const oneStream = byNameOnly('redirect_stderr', 'bg', 'encoded_cmd', 'raise_err');

export const run = define({
  doc: `Run a command, and give its output and errors together.
A job runs it in a shell. A template or another function gets a shell only with python_shell=True.`,
  ...byNameOnly(),
  run: async (options, context) =>
    outputOf(
      await execute({ ...options, redirect_stderr: options.redirect_stderr ?? true }, context),
      'stdout',
      context,
    ),
});

export const shell = define({
  doc: 'Run a command in a shell, wherever it is called from, and give its output and errors together.',
  ...byNameOnly('python_shell', 'redirect_stderr', 'encoded_cmd', 'raise_err'),
  run: (options, context) => run.run({ ...options, python_shell: options.python_shell ?? true }, context),
});

export const run_all = define({
  doc: 'Run a command, and give its pid, retcode, stdout and stderr.',
  ...byNameOnly('bg', 'raise_err'),
  run: (options, context) => execute(options, context),
});

export const run_stdout = define({
  doc: 'Run a command, and give its standard output.',
  ...oneStream,
  run: async (options, context) => outputOf(await execute(options, context), 'stdout', context),
});

export const run_stderr = define({
  doc: 'Run a command, and give its standard error.',
  ...oneStream,
  run: async (options, context) => outputOf(await execute(options, context), 'stderr', context),
});

export const retcode = define({
  doc: 'Run a command, and give its exit status.',
  ...byNameOnly('rstrip', 'hide_output', 'redirect_stderr', 'bg', 'encoded_cmd', 'raise_err', 'prepend_path'),
  run: async (options, context) =>
    (await execute({ ...options, redirect_stderr: true, hide_output: true }, context)).retcode,
});
