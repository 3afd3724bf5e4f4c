import { withNoEffect } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { type CommandOptions, OPTIONS } from '../../system/process/command-options.ts';
import { execute, outputOf } from './execute.ts';

/** Salt's `cmd` functions share one order of parameters, but each takes some of them by name only. */
function byNameOnly(...names: (keyof CommandOptions)[]): { params: typeof OPTIONS; keywordOnly: string[] } {
  return { params: OPTIONS, keywordOnly: [...names, 'stdin_raw_newlines'] };
}

const oneStream = byNameOnly('redirect_stderr', 'bg', 'encoded_cmd', 'raise_err');

export const run = define({
  doc: `Run a command, and give its output and errors together.
A job runs it in a shell. A template or another function gets a shell only with python_shell=True.`,
  example: "'df -h /var' timeout=10",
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
  example: "'ps -e | wc -l'",
  ...byNameOnly('python_shell', 'redirect_stderr', 'encoded_cmd', 'raise_err'),
  run: (options, context) => run.run({ ...options, python_shell: options.python_shell ?? true }, context),
});

export const run_all = define({
  doc: 'Run a command, and give its pid, retcode, stdout and stderr.',
  example: "'make install' cwd=/usr/src/app",
  ...byNameOnly('bg', 'raise_err'),
  run: (options, context) => execute(options, context),
});

export const run_stdout = define({
  doc: 'Run a command, and give its standard output.',
  example: "'id -un' runas=deploy",
  ...oneStream,
  run: async (options, context) => outputOf(await execute(options, context), 'stdout', context),
});

export const run_stderr = define({
  doc: 'Run a command, and give its standard error.',
  example: "'nginx -t'",
  ...oneStream,
  run: async (options, context) => outputOf(await execute(options, context), 'stderr', context),
});

export const retcode = define({
  doc: 'Run a command, and give its exit status.',
  example: "'test -d /srv/www' ignore_retcode=True",
  ...byNameOnly('rstrip', 'hide_output', 'redirect_stderr', 'bg', 'encoded_cmd', 'raise_err', 'prepend_path'),
  params: withNoEffect(OPTIONS, ['rstrip'], 'The answer holds no output.'),
  run: async (options, context) =>
    (await execute({ ...options, redirect_stderr: true, discardOutput: true }, context)).retcode,
});
