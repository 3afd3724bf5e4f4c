import { str } from '../../data/values/repr.ts';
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
  refused,
  seconds,
  text,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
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
    convert: (value) =>
      convert(
        isList(value)
          ? value
          : str(value)
              .split(',')
              .map((part) => part.trim()),
      ),
  };
}

/** How a command is run, in the order of `cmd.run`. */
export const SETTINGS = {
  cwd: optional(text),
  stdin: optional(anything),
  runas: optional(text),
  group: optional(text),
  shell: optional(text),
  python_shell: optional(boolean),
  env: optional(variables),
  clean_env: flag(false),
  template: optional(oneOf('jinja')),
  rstrip: flag(true),
  umask: optional(umask),
  output_encoding: refused('utf-8'),
  // Commands and their output are never logged, so every level is honoured.
  output_loglevel: optional(
    oneOf('all', 'garbage', 'trace', 'debug', 'profile', 'info', 'warning', 'error', 'critical', 'quiet'),
  ),
  log_callback: refused(),
  hide_output: flag(false),
  timeout: optional(seconds),
  reset_system_locale: flag(true),
  ignore_retcode: flag(false),
  saltenv: optional(text),
  use_vt: refused(false),
  redirect_stderr: optional(boolean),
  bg: flag(false),
  password: refused(),
  encoded_cmd: refused(false),
  raise_err: flag(false),
  prepend_path: optional(text),
  success_retcodes: withDefault(commaSeparated(integer), []),
  success_stdout: withDefault(commaSeparated(text), []),
  success_stderr: withDefault(commaSeparated(text), []),
  stdin_raw_newlines: flag(false),
};

export const OPTIONS = { cmd: either(word, listOf(word)), ...SETTINGS };

export type CommandOptions = Checked<typeof OPTIONS>;
