// The fuzzer's other process, which calls the subjects.
import { BrineError } from '../../src/data/errors/errors.ts';
import type { Verdict } from './harness.ts';

type Subjects = Record<string, (input: unknown) => unknown>;

/** A BrineError that only wraps a TypeError or a stack overflow is a crash under another name. */
function verdictOf(error: unknown): Verdict {
  if (!(error instanceof BrineError))
    return { kind: 'fault', detail: (error instanceof Error && error.stack) || String(error) };
  return error.cause === undefined ? { kind: 'refused' } : verdictOf(error.cause);
}

export function serve(subjects: Subjects): void {
  async function judge(subject: string, input: unknown): Promise<Verdict> {
    try {
      await subjects[subject](input);
      return { kind: 'value' };
    } catch (error) {
      return verdictOf(error);
    }
  }
  process.on('message', async ({ subject, input }: { subject: string; input: unknown }) => {
    process.send?.(await judge(subject, input));
  });
  process.on('disconnect', () => process.exit());
}
