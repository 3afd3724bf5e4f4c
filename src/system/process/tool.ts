// Runs one of the system's own programs, whose output is then read.
import { BrineError } from '../../data/errors/errors.ts';
import { run, type RunOptions, type RunResult, which } from './run.ts';

/** Runs the program in the C locale, so that headings and numbers have one form. */
export function runTool([name = '', ...args]: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  return run([which(name) ?? name, ...args], { ...options, env: { ...process.env, LC_ALL: 'C' } });
}

/** Gives what the program printed. Any status but 0 is an error that quotes the program's message. */
export async function toolOutput(argv: readonly string[], signal: AbortSignal): Promise<string> {
  const { retcode, stdout, stderr } = await runTool(argv, { signal });
  if (retcode === 0) return (stdout + stderr).trimEnd();
  throw new BrineError(`'${argv.join(' ')}' failed with status ${retcode}: ${(stderr || stdout).trim()}`);
}
