// Commands that run from a temporary file.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { decodeText } from '../../data/decode.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import type { Extra } from '../../data/schema/function.ts';
import {
  type Checked,
  either,
  listOf,
  mapping,
  noEffect,
  oneOrMany,
  optional,
  param,
  refused,
  text,
  withNoEffect,
} from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { renderContextOf } from '../../execution/render-context.ts';
import { fetchSource, shownSource } from '../../files/fetch.ts';
import { isSaltUrl, parseSaltUrl } from '../../files/url.ts';
import { type CommandOptions, SETTINGS } from '../../system/process/command-options.ts';
import { findIdentity } from '../../system/process/identity.ts';
import { quoteWord, splitWords } from '../../system/process/words.ts';
import { type CommandResult, execute, outputOf } from './execute.ts';
import { workingFolder } from './launch.ts';
import { refuseBlacklisted } from './permit.ts';

interface Program {
  readonly content: string | Uint8Array;
  readonly folder: string;
  readonly extension: string;
  /** The shell command that runs it, given the file's quoted path. */
  command(path: string): string;
  /** The program as its user wrote it, which the lists of permitted commands are matched against. */
  readonly spellings: readonly string[];
}

/** Only the user who runs the program may read it: it may hold secrets. */
async function save(file: string, content: Program['content'], runas: string | null): Promise<void> {
  const owner = runas ? (await findIdentity(runas, null)).user.uid : -1;
  const handle = await fs.open(file, 'wx', 0o500).catch((error: unknown) => {
    throw new BrineError(`Cannot save the script: ${messageOf(error)}`);
  });
  try {
    await handle.writeFile(content);
    await handle.chown(owner, -1);
  } finally {
    await handle.close();
  }
}

async function runProgram(
  program: Program,
  options: Omit<CommandOptions, 'cmd'>,
  context: MinionContext,
): Promise<CommandResult> {
  const file = join(program.folder, `.brine-${randomBytes(8).toString('hex')}${program.extension}`);
  const command = program.command(quoteWord(file));
  // In the background the program outlives this call, so its shell removes the file.
  const cmd = options.bg ? `trap ${quoteWord(`rm -f ${quoteWord(file)}`)} EXIT; ${command}` : command;
  let leftRunning = false;
  try {
    await save(file, program.content, options.runas ?? context.runas);
    const result = await execute({ ...options, cmd, python_shell: true }, context, [command, ...program.spellings]);
    leftRunning = options.bg;
    return result;
  } finally {
    if (!leftRunning) await fs.rm(file, { force: true });
  }
}

const { cwd, stdin, runas, group, shell, python_shell, env, template, umask, ...others } = SETTINGS;
const SCRIPT = {
  ...{
    source: param(text, 'The script: a `salt://` or web URL, or a path on the minion.'),
    args: param(optional(either(text, listOf(text))), "The script's arguments, as one text or as a list."),
  },
  ...{
    cwd,
    stdin,
    runas,
    group,
    shell,
    python_shell: param(python_shell, 'Let a shell expand `args` if that is one text. By default only a job does.'),
    env,
    template: param(template, 'Render the script as a template first.'),
    umask,
  },
  ...others,
  context: param(optional(mapping), 'Variables for the template.'),
  pillar: refused(),
  pillarenv: refused(),
};
type ScriptOptions = Checked<typeof SCRIPT> & Extra;
const scriptSignature = {
  params: SCRIPT,
  keywordOnly: [...Object.keys(others), 'context', 'pillar', 'pillarenv'],
  keywords: 'variables',
  keywordsDoc: 'Further variables for the template.',
};

async function loadScript(options: ScriptOptions, context: MinionContext): Promise<Program['content'] | undefined> {
  const url = isSaltUrl(options.source) ? parseSaltUrl(options.source) : undefined;
  const saltenv = url?.saltenv ?? options.saltenv ?? context.saltenv;
  const file = await fetchSource(options.source, context, { saltenv });
  if (file === undefined) return undefined;
  const content = await fs.readFile(file);
  if (options.template === null) return content;
  const { renderText } = await import('../../render/index.ts');
  const name = shownSource(options.source);
  const variables: Dict = new Map([...options.keywords, ...(options.context ?? [])]);
  const source = decodeText(content, name);
  return renderText(await renderContextOf(context), { name, source, saltenv, path: url?.path, file, variables });
}

async function runScript(
  options: ScriptOptions,
  context: MinionContext,
): Promise<CommandResult & { cache_error?: true }> {
  const content = await loadScript(options, context);
  if (content === undefined) {
    context.setRetcode(1);
    return { pid: 0, retcode: 1, stdout: '', stderr: '', cache_error: true };
  }
  const args = options.args ?? [];
  const forShell = typeof args === 'string' && (options.python_shell ?? context.direct);
  const words = forShell ? [args] : (typeof args === 'string' ? splitWords(args) : args).map(quoteWord);
  const program: Program = {
    content,
    // As in Salt, a script is saved in `cwd` if that is given, which helps where /tmp is mounted noexec.
    folder: options.cwd ? workingFolder(options.cwd, '/') : tmpdir(),
    extension: extname(options.source.replace(/\?.*/s, '')),
    command: (path) => [path, ...words].join(' '),
    spellings: [[options.source, ...[args].flat()].join(' ')],
  };
  return runProgram(program, { ...options, template: null }, context);
}

export const script = define({
  doc: 'Fetch a script and run it, and give its pid, retcode, stdout and stderr.',
  example: 'salt://scripts/backup.sh args=--full',
  ...scriptSignature,
  run: runScript,
});

export const script_retcode = define({
  doc: 'Fetch a script and run it, and give its exit status.',
  example: 'salt://scripts/check.sh',
  ...scriptSignature,
  params: withNoEffect(SCRIPT, ['rstrip', 'hide_output'], 'The answer holds no output.'),
  run: async (options, context) => (await runScript({ ...options, hide_output: true }, context)).retcode,
});

const CODE = {
  lang: param(text, 'The interpreter, such as python3 or perl.'),
  code: param(text, "The program's text."),
  ...{ cwd },
  args: param(optional(oneOrMany(text)), "The program's arguments."),
  ...SETTINGS,
  python_shell: noEffect(
    SETTINGS.python_shell,
    'The interpreter is always started by a shell, with each argument quoted.',
  ),
};

async function runCode(options: Checked<typeof CODE>, context: MinionContext): Promise<CommandResult> {
  const command = (path: string): string =>
    [quoteWord(options.lang), path, ...(options.args ?? []).map(quoteWord)].join(' ');
  const spellings = [`${options.lang} ${options.code}`];
  // The code alone counts only against the blacklist: a whitelisted shell command may mean anything in another
  // language.
  await refuseBlacklisted([options.code], context);
  return runProgram({ content: options.code, folder: tmpdir(), extension: '', command, spellings }, options, context);
}

export const exec_code_all = define({
  doc: 'Run code with the interpreter `lang`, and give its pid, retcode, stdout and stderr.',
  example: "python3 'print(2 ** 10)'",
  params: CODE,
  run: runCode,
});

export const exec_code = define({
  doc: 'Run code with the interpreter `lang`, and give its standard output.',
  example: "perl 'print time'",
  params: CODE,
  run: async (options, context) => outputOf(await runCode(options, context), 'stdout', context),
});
