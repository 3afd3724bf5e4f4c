// Finds and runs pip.
import { statSync } from 'node:fs';
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { readJson } from '../../data/json/reader.ts';
import { check, listOf, record, text } from '../../data/schema/types.ts';
import type { Value } from '../../data/values/value.ts';
import { findIdentity, type Launch, withIdentity } from '../process/identity.ts';
import { runToCompletion } from '../process/run-to-completion.ts';
import { run, type RunResult, which } from '../process/run.ts';
import { failureText } from '../service/provider.ts';

export interface PipSettings {
  /** A virtual environment, or a pip or Python program. */
  readonly bin_env: string | null;
  readonly user: string | null;
  readonly cwd: string | null;
  readonly env: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
}

export interface Distribution {
  readonly name: string;
  readonly version: string;
}

const DISTRIBUTION = record({ name: text, version: text });
const REPORT = record({ install: listOf(record({ metadata: DISTRIBUTION })) });

/** Python takes names to be the same whatever their case and separators. */
export const canonicalName = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, '-');

/** Gives the command that starts pip, or `undefined` if there is none. */
export function findPip(bin_env: string | null): string[] | undefined {
  const isFolder = bin_env !== null && statSync(bin_env, { throwIfNoEntry: false })?.isDirectory();
  const names = ['pip3', 'pip'];
  let candidates = names;
  if (bin_env !== null) candidates = isFolder ? names.map((name) => path.join(bin_env, 'bin', name)) : [bin_env];
  const program = candidates.map((each) => which(each)).find(Boolean);
  if (program === undefined) return undefined;
  return /^(python|pypy)/.test(path.basename(program)) ? [program, '-m', 'pip'] : [program];
}

export class Pip {
  readonly #command: readonly string[];
  readonly #settings: PipSettings;

  constructor(command: readonly string[], settings: PipSettings) {
    this.#command = command;
    this.#settings = settings;
  }

  async list(): Promise<Map<string, Distribution>> {
    const listed = check(listOf(DISTRIBUTION), json(await this.#attempt(['list', '--format=json'])), "pip's list");
    return new Map(listed.map((each) => [canonicalName(each.name), each]));
  }

  /** Gives the canonical names of the installed packages of which the index has a later release. It builds nothing. */
  async outdated(options: readonly string[]): Promise<Set<string>> {
    const answer = json(await this.#attempt(['list', '--outdated', '--format=json', ...options]));
    return new Set(check(listOf(DISTRIBUTION), answer, "pip's list").map(({ name }) => canonicalName(name)));
  }

  /**
   * Gives what installing would bring in, or `undefined` with a pip before version 22.2, which cannot tell.
   * To learn that of a source package, pip runs the package's own build code.
   */
  async forecast(words: readonly string[]): Promise<Distribution[] | undefined> {
    const result = await this.#attempt(['install', '--quiet', '--dry-run', '--report=-', ...words]);
    if (result.stderr.includes('no such option: --dry-run')) return undefined;
    return check(REPORT, json(result), "pip's report").install.map(({ metadata }) => metadata);
  }

  async change(words: readonly string[]): Promise<void> {
    outputOf(await this.#attempt(words, runToCompletion));
  }

  async #attempt(words: readonly string[], runner: typeof runToCompletion = run): Promise<RunResult> {
    const { user, cwd, signal } = this.#settings;
    const identity = user === null ? undefined : await findIdentity(user, null);
    const own = identity && { HOME: identity.user.home, USER: identity.user.name, LOGNAME: identity.user.name };
    const env = {
      ...process.env,
      ...own,
      PIP_NO_INPUT: '1',
      PIP_DISABLE_PIP_VERSION_CHECK: '1',
      ...this.#settings.env,
    };
    const launch: Launch = { argv: [...this.#command, ...words], cwd: cwd ?? '/', env };
    const { argv, ...options } = identity ? withIdentity(identity, launch) : launch;
    return runner(argv, { ...options, signal });
  }
}

function outputOf(result: RunResult): string {
  if (result.retcode !== 0) throw new BrineError(`pip failed: ${failureText(result)}`);
  return result.stdout;
}

const json = (result: RunResult): Value => readJson(outputOf(result));
