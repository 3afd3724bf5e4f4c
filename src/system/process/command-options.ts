// The parameters that the functions and states of `cmd` share.
import {
  anything,
  boolean,
  type Checked,
  either,
  flag,
  integer,
  listOf,
  oneOf,
  optional,
  param,
  refused,
  seconds,
  text,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { isDict, isList } from '../../data/values/value.ts';

/** YAML reads the commands `true` and `false` as booleans. */
export const word: Type<string> = {
  expects: 'text',
  convert: (value) => (typeof value === 'boolean' ? String(value) : text.convert(value)),
};

const variables: Type<Record<string, string>> = {
  expects: 'a mapping of variables, or a list of such mappings',
  convert(value) {
    const mappings = isList(value) ? value : [value];
    if (!mappings.every(isDict)) return undefined;
    const entries = mappings.flatMap((mapping) => [...mapping]);
    return Object.fromEntries(entries.map(([name, content]) => [str(name), str(content ?? '')]));
  },
};

/** The digits are octal however they arrive: YAML makes the number 22 of `022`. */
const umask: Type<string> = {
  expects: 'up to three octal digits, such as 022',
  convert: (value) => /^0*([0-7]{1,3})$/.exec(text.convert(value) ?? '')?.[1],
};

function commaSeparated<T>(item: Type<T>): Type<T[]> {
  const { convert, expects } = listOf(item);
  return {
    expects,
    convert(value) {
      if (isList(value)) return convert(value);
      const parts = str(value).split(',');
      return convert(parts.map((part) => part.trim()));
    },
  };
}

/** The parameters that say how a command is run, in the order of `cmd.run`. */
export const SETTINGS = {
  cwd: param(
    optional(text),
    'The folder to run in, as an absolute path. By default it is the home of the user who runs the command.',
  ),
  stdin: param(
    optional(anything),
    'What the command reads as its input. The two characters `\\n` in it stand for a line break.',
  ),
  runas: param(optional(text), "The user to run as, with that user's login environment."),
  group: param(optional(text), 'The group to run as.'),
  shell: param(optional(text), "The shell's path. By default it is the minion's `SHELL`, or else /bin/sh."),
  python_shell: param(
    optional(boolean),
    'Hand the command to a shell. By default a job does, and a template or another function does not.',
  ),
  env: param(optional(variables), 'Environment variables to add.'),
  clean_env: param(flag(false), "Leave the minion's own environment variables out."),
  template: param(optional(oneOf('jinja')), 'Render the command and `cwd` as templates first.'),
  rstrip: param(flag(true), 'Cut white space from the end of the output.'),
  umask: param(optional(umask), 'The umask for the files that the command creates.'),
  output_encoding: refused('utf-8'),

  output_loglevel: param(
    optional(oneOf('all', 'garbage', 'trace', 'debug', 'profile', 'info', 'warning', 'error', 'critical', 'quiet')),
    'With `quiet`, the command is kept out of the log. Other levels change nothing, because output is never logged.',
  ),
  log_callback: refused(),
  hide_output: param(
    flag(false),
    'Answer with empty texts in place of the output, and keep the command out of the log.',
  ),
  timeout: param(optional(seconds), 'End the command after this many seconds. Its exit status is then 1.'),
  reset_system_locale: param(flag(true), 'Run in the C locale, so that the output is the same on every machine.'),
  ignore_retcode: param(flag(false), 'Do not let an exit status other than 0 fail the job.'),
  saltenv: param(
    optional(text),
    "The environment from which templates and scripts get files. By default it is the job's.",
  ),
  use_vt: refused(false),
  redirect_stderr: param(
    optional(boolean),
    'Mix the errors into the standard output. Only `cmd.run` and `cmd.shell` do so by default.',
  ),
  bg: param(flag(false), 'Start the command and answer at once, without its output or exit status.'),
  password: refused(),
  encoded_cmd: refused(false),
  raise_err: param(flag(false), 'Raise an error if the exit status is not 0, which also stops a template.'),
  prepend_path: param(optional(text), 'Folders to put in front of `PATH`, with colons between them.'),
  success_retcodes: param(withDefault(commaSeparated(integer), []), 'Further exit statuses that count as 0.'),
  success_stdout: param(
    withDefault(commaSeparated(text), []),
    'Count the exit status as 0 if the standard output holds one of these texts.',
  ),
  success_stderr: param(
    withDefault(commaSeparated(text), []),
    'Count the exit status as 0 if the standard error holds one of these texts.',
  ),
  stdin_raw_newlines: param(flag(false), 'Leave the two characters `\\n` in `stdin` as they are.'),
};

export const OPTIONS = {
  cmd: param(either(word, listOf(word)), 'The command line, or a list of a program and its arguments.'),
  ...SETTINGS,
};

export type CommandOptions = Checked<typeof OPTIONS>;
