import { BrineError } from '../../data/errors/errors.ts';
import { LOGGERS } from '../../data/log.ts';
import { str } from '../../data/values/repr.ts';
import type { MinionContext } from '../../execution/context.ts';
import { renderContextOf } from '../../execution/render-context.ts';
import type { CommandOptions } from '../../system/process/command-options.ts';
import { MAX_OUTPUT, type RunResult, startDetached } from '../../system/process/run.ts';
import { planLaunch } from './launch.ts';
import { requirePermitted } from './permit.ts';
import { runForJob } from './shutdown.ts';

export type CommandResult = {
  readonly pid: number;
  /** The status is None for a command that was left running in the background. */
  readonly retcode: number | null;
  readonly stdout: string;
  readonly stderr: string;
  /** This key is present if a part of the output is missing. */
  readonly truncated?: true;
};

/** `discardOutput` drops the output as `hide_output` does, but leaves the command in the log. */
export type Execution = CommandOptions & { readonly discardOutput?: boolean };

const LEFT_RUNNING = 'The minion is stopping, and does not wait for the end of this command.';

/** With `template`, the command and its folder are templates. */
async function rendered(options: CommandOptions, context: MinionContext): Promise<CommandOptions> {
  if (options.template === null) return options;
  const [{ renderText }, renderContext] = await Promise.all([
    import('../../render/index.ts'),
    renderContextOf(context),
  ]);
  const render = (name: string, source: string): Promise<string> =>
    renderText(renderContext, { name, source, saltenv: options.saltenv ?? context.saltenv });
  const { cmd, cwd } = options;
  return {
    ...options,
    cmd: await (typeof cmd === 'string' ? render('cmd', cmd) : Promise.all(cmd.map((word) => render('cmd', word)))),
    cwd: cwd && (await render('cwd', cwd)),
  };
}

/** `spellings` are other ways to write the command, for the lists of permitted commands. */
export async function execute(
  given: Execution,
  context: MinionContext,
  spellings: readonly string[] = [],
): Promise<CommandResult> {
  const options = await rendered(given, context);
  await requirePermitted([[options.cmd].flat().join(' '), ...spellings], context);
  // As in Salt, a call from a template or another function gets no shell unless it asks for one.
  const python_shell = options.python_shell ?? context.direct;
  const { argv, ...launch } = await planLaunch(
    { ...options, python_shell, runas: options.runas ?? context.runas },
    context.signal,
  );
  logStart(options, launch.cwd, context);
  if (options.bg) return { pid: await startDetached(argv, launch), retcode: null, stdout: '', stderr: '' };

  const settings = {
    ...launch,
    stdin: inputOf(options),
    timeout: options.timeout ?? undefined,
    mergeStderr: options.redirect_stderr ?? false,
    realPipes: true,
    allowTruncation: true,
  };
  const finished = await runForJob(argv, settings, context);
  const complete = resultOf(finished, given);
  const dropsOutput = options.hide_output || given.discardOutput;
  const result = dropsOutput ? { ...complete, stdout: '', stderr: '' } : complete;
  if (result.retcode && !options.ignore_retcode) {
    if (options.raise_err) throw new BrineError(result.stdout || `The command ended with status ${result.retcode}`);
    context.setRetcode(result.retcode);
  }
  if (!finished.truncated || dropsOutput) return result;
  // The command may have succeeded, but the job fails because it could not deliver all of the output.
  if (!result.retcode || options.ignore_retcode) context.setRetcode(1);
  return { ...result, truncated: true };
}

/** The text of a command is logged only where `context.redact` can take the secrets out of it. Its output never is. */
function logStart(options: CommandOptions, cwd: string | undefined, context: MinionContext): void {
  const log = context.log.child({ name: LOGGERS.command });
  if (!log.isEnabled('info')) return;
  const { redact } = context;
  if (!redact || options.hide_output || options.output_loglevel === 'quiet') {
    log.debug('Running a command whose text is not logged.');
    return;
  }
  const user = options.runas ?? context.runas;
  const asUser = user ? ` as ${redact(user)}` : '';
  log.info(`Running the command '${redact([options.cmd].flat().join(' '))}'${asUser} in ${redact(cwd ?? '/')}.`);
}

/**
 * Gives one stream of a result. Output that was cut off is an error for a template, which would pass it on without
 * seeing the mark that an operator sees.
 */
export function outputOf(result: CommandResult, stream: 'stdout' | 'stderr', context: MinionContext): string {
  if (result.truncated && !context.direct)
    throw new BrineError(
      `The command's output was cut off at ${MAX_OUTPUT / 2 ** 20} MiB. Send it to a file, or use cmd.run_all`,
    );
  return result[stream];
}

function inputOf({ stdin, stdin_raw_newlines }: CommandOptions): string | Uint8Array | undefined {
  if (stdin === null || stdin instanceof Uint8Array) return stdin ?? undefined;
  return stdin_raw_newlines ? str(stdin) : str(stdin).replaceAll('\\n', '\n');
}

function resultOf(
  { pid, retcode, stdout, stderr, timedOut, leftRunning }: RunResult,
  options: CommandOptions,
): CommandResult {
  if (leftRunning) return { pid, retcode: null, stdout: `${stdout.trimEnd()}\n${LEFT_RUNNING}`.trimStart(), stderr };
  if (timedOut)
    return { pid, retcode: 1, stdout: `${str(options.cmd)} : Timed out after ${options.timeout} seconds`, stderr: '' };
  const succeeded =
    options.success_retcodes.includes(retcode) ||
    options.success_stdout.some((sign) => stdout.includes(sign)) ||
    options.success_stderr.some((sign) => stderr.includes(sign));
  return {
    pid,
    retcode: succeeded ? 0 : retcode,
    stdout: options.rstrip ? stdout.trimEnd() : stdout,
    stderr: options.rstrip ? stderr.trimEnd() : stderr,
  };
}
