import fc from 'fast-check';
import path from 'node:path';
import { expect, test } from 'vitest';
import { sharedFuzzer } from './harness.ts';

const subjects = path.join(import.meta.dirname, 'harness.subjects.ts');
const fuzzer = sharedFuzzer(subjects, { heapMiB: 32 });
const hasty = sharedFuzzer(subjects, { seconds: 0.5 });

test('a named error passes, and a crash is found even inside one', async () => {
  expect(await fuzzer.run('refuses', null)).toEqual({ kind: 'refused' });
  await expect(fuzzer.check('crashesOnSeven', fc.nat(9), 200)).rejects.toThrow('TypeError: seven');
});

test('the caps on time and memory are enforced', async () => {
  expect(await hasty.run('spins', null)).toEqual({ kind: 'fault', detail: 'It took over 0.5 s.' });
  expect(await fuzzer.run('hoards', null)).toMatchObject({ detail: expect.stringContaining('32 MiB') });
  expect(await fuzzer.run('crashesOnSeven', 1)).toEqual({ kind: 'value' });
});
