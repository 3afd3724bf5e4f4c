// Feeds generated inputs to a parser in a process of its own, which has a cap on its heap and is killed at a time limit.
// Every input must give a value or a BrineError. A longer campaign: FUZZ_SCALE=50 FUZZ_SEED=7 npx vitest run test/fuzz
import { build } from 'esbuild';
import fc from 'fast-check';
import { type ChildProcess, fork } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { bundling } from '../../scripts/bundling.js';

const SCALE = Number(process.env['FUZZ_SCALE'] ?? 1);
const SEED = Number(process.env['FUZZ_SEED'] ?? 1);

/** The time limit of a test that calls `check`. */
export const CAMPAIGN = { timeout: 180_000 * Math.max(1, SCALE) };

export interface Caps {
  /** For one input. It is generous, because it is there to find what does not end, on a machine that may be loaded. */
  readonly seconds?: number;
  readonly heapMiB?: number;
}

export type Verdict = { kind: 'value' | 'refused' } | { kind: 'fault'; detail: string };

/**
 * A fuzzer for the tests of the current file. `subjects` is the path of a module. Each of its exports takes one input,
 * and may be asynchronous. One that checks more than that the parser ends throws a plain Error where that check fails.
 */
export function sharedFuzzer(subjects: string, caps: Caps = {}): Fuzzer {
  const fuzzer = new Fuzzer(caps);
  beforeAll(() => fuzzer.load(subjects));
  afterAll(() => fuzzer.close());
  return fuzzer;
}

export class Fuzzer {
  readonly #caps: Required<Caps>;
  #folder = '';
  #child: ChildProcess | undefined;

  constructor({ seconds = 60, heapMiB = 1024 }: Caps) {
    this.#caps = { seconds, heapMiB };
  }

  async load(subjects: string): Promise<void> {
    this.#folder = fs.mkdtempSync(path.join(os.tmpdir(), 'brine-fuzz-'));
    const contents = `import * as subjects from ${JSON.stringify(subjects)};
      import { serve } from './runner.ts';
      serve(subjects);`;
    await build({
      ...bundling,
      stdin: { contents, resolveDir: import.meta.dirname },
      outfile: path.join(this.#folder, 'subjects.cjs'),
      format: 'cjs',
      // The product looks for its other files beside its bundle.
      define: {
        'import.meta.filename': '__filename',
        'import.meta.dirname': JSON.stringify(path.join(import.meta.dirname, '../../dist/lib')),
      },
    });
  }

  /** Tries `runs` inputs, and rejects with the smallest faulty one that it finds. Gives how many had each outcome. */
  async check<T>(subject: string, inputs: fc.Arbitrary<T>, runs: number): Promise<{ value: number; refused: number }> {
    const counts = { value: 0, refused: 0 };
    const property = fc.asyncProperty(inputs, async (input) => {
      const verdict = await this.run(subject, input);
      if (verdict.kind === 'fault') throw new Error(verdict.detail);
      counts[verdict.kind]++;
    });
    await fc.assert(property, { seed: SEED, numRuns: Math.ceil(runs * SCALE), includeErrorInReport: true });
    return counts;
  }

  /** The input is copied as `structuredClone` copies. */
  run(subject: string, input: unknown): Promise<Verdict> {
    const { seconds, heapMiB } = this.#caps;
    this.#child ??= fork(path.join(this.#folder, 'subjects.cjs'), {
      execArgv: [`--max-old-space-size=${heapMiB}`],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const child = this.#child;
    return new Promise((resolve) => {
      let detail = `The process died, perhaps at its cap of ${heapMiB} MiB.`;
      const timer = setTimeout(() => {
        detail = `It took over ${seconds} s.`;
        child.kill('SIGKILL');
      }, seconds * 1000);
      const finish = (verdict: Verdict): void => {
        clearTimeout(timer);
        child.off('message', finish).off('exit', onExit);
        resolve(verdict);
      };
      const onExit = (): void => {
        this.#child = undefined;
        finish({ kind: 'fault', detail });
      };
      child.on('message', finish).on('exit', onExit);
      child.send({ subject, input });
    });
  }

  close(): void {
    this.#child?.kill('SIGKILL');
    fs.rmSync(this.#folder, { recursive: true, force: true });
  }
}

/** Valid samples with a few edits: text is cut out, and one of `pieces` or a stretch of the sample is put in. */
export function mutations(samples: readonly string[], pieces: readonly string[]): fc.Arbitrary<string> {
  const inserted = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom('', ...pieces) },
    { weight: 1, arbitrary: fc.record({ from: fc.nat(), length: fc.nat(30) }) },
  );
  const edits = fc.array(fc.record({ place: fc.nat(), cut: fc.nat(4), inserted }), { minLength: 1, maxLength: 4 });
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, chosen]) => {
    let text = sample;
    for (const { place, cut, inserted: what } of chosen) {
      const at = place % (text.length + 1);
      const piece = typeof what === 'string' ? what : text.slice(what.from % (text.length + 1)).slice(0, what.length);
      text = text.slice(0, at) + piece + text.slice(at + cut);
    }
    return text;
  });
}
