import { BrineError } from '../../data/errors.ts';
import { str } from '../../data/repr.ts';
import type { MinionContext } from '../../jobs/context.ts';
import { sceneOf } from '../../jobs/scene.ts';
import { MAX_OUTPUT, run, type RunResult, startDetached } from '../../system/process.ts';
import { planLaunch } from './launch.ts';
import type { Options } from '../../system/command-options.ts';

export type CommandResult = {
  readonly pid: number;
  /** None for a command that was left running in the background. */
  readonly retcode: number | null;
  readonly stdout: string;
  readonly stderr: string;
};

/** With `template`, the command and its folder are templates. */
async function rendered(options: Options, context: MinionContext): Promise<Options> {
  if (options.template === null) return options;
  const [{ renderText }, scene] = await Promise.all([import('../../render/index.ts'), sceneOf(context)]);
  const render = (name: string, source: string): Promise<string> =>
    renderText(scene, { name, source, saltenv: options.saltenv ?? context.saltenv });
  const { cmd, cwd } = options;
  return {
    ...options,
    cmd: await (typeof cmd === 'string' ? render('cmd', cmd) : Promise.all(cmd.map((word) => render('cmd', word)))),
    cwd: cwd && (await render('cwd', cwd)),
  };
}

export async function execute(options: Options, context: MinionContext): Promise<CommandResult> {
  // As in Salt, a call from a template or another function gets no shell unless it asks for one.
  const python_shell = options.python_shell ?? context.direct;
  const { argv, ...launch } = await planLaunch(
    { ...(await rendered(options, context)), python_shell, runas: options.runas ?? context.runas },
    context.signal,
  );
  if (options.bg) return { pid: await startDetached(argv, launch), retcode: null, stdout: '', stderr: '' };

  const finished = await run(argv, {
    ...launch,
    stdin: inputOf(options),
    timeout: options.timeout ?? undefined,
    signal: context.signal,
    mergeStderr: options.redirect_stderr ?? false,
    realPipes: true,
  });
  if (finished.truncated)
    context.log.warning(`Job ${context.jid}: a command's output was cut off at ${MAX_OUTPUT / 2 ** 20} MiB`);
  const judged = judge(finished, options);
  const result = options.hide_output ? { ...judged, stdout: '', stderr: '' } : judged;
  if (result.retcode && !options.ignore_retcode) {
    if (options.raise_err) throw new BrineError(result.stdout || `The command ended with status ${result.retcode}`);
    context.setRetcode(result.retcode);
  }
  return result;
}

function inputOf({ stdin, stdin_raw_newlines }: Options): string | Uint8Array | undefined {
  if (stdin === null || stdin instanceof Uint8Array) return stdin ?? undefined;
  return stdin_raw_newlines ? str(stdin) : str(stdin).replaceAll('\\n', '\n');
}

function judge({ pid, retcode, stdout, stderr, timedOut }: RunResult, options: Options): CommandResult {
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
