import { expect, test } from 'vitest';
import { didYouMean } from '../../../src/data/errors/suggest.ts';

test.each([
  ['cdw', ['cmd', 'cwd'], 'cwd'],
  ['list_jbos', ['list_job', 'list_jobs'], 'list_jobs'],
  ['list_jo', ['list_jobs', 'list_job'], 'list_job'],
])('%s is taken for the name with the same letters, or else the nearest', (word, known, meant) => {
  expect(didYouMean(word, known)).toBe(` Did you mean '${meant}'?`);
});
