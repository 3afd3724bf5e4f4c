import fs from 'node:fs';
import path from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const files = fs
  .readdirSync(path.join(import.meta.dirname, 'test'), { recursive: true })
  .filter((name) => name.endsWith('.test.ts') && !name.startsWith('privileged/'))
  .map((name) => `test/${name}`);

const textOf = (file) => fs.readFileSync(path.resolve(import.meta.dirname, file), 'utf8');

/** A file that replaces a clock, a variable or a module, or that counts helper processes, cannot share a process. */
const needsOwnProcess = (file) => /\bvi\.(spyOn|stub|useFakeTimers|mock)|\/offload\//.test(textOf(file));

const startsPrograms = (file) => /\/(fleet|cluster|child|commands)\.ts'/.test(textOf(file));

/**
 * Vitest ends a shared process whenever the next file needs its own, so the projects do not mix. Within a project, files
 * that start programs take longest and go first, and the short ones fill the end of the run.
 */
class LongestFirst extends BaseSequencer {
  async sort(specifications) {
    const weigh = ({ moduleId }) => (startsPrograms(moduleId) ? textOf(moduleId).length : 0);
    const byProject = (first, second) => first.project.name.localeCompare(second.project.name);
    return specifications.toSorted((first, second) => byProject(first, second) || weigh(second) - weigh(first));
  }
}

export default defineConfig({
  test: {
    globalSetup: ['test/setup.ts'],
    sequence: { sequencer: LongestFirst },
    // Fleet tests mostly wait for other processes, so more of them fit than there are cores.
    maxWorkers: 4,
    projects: [false, true].map((isolate) => ({
      test: {
        name: isolate ? 'isolated' : 'shared',
        // Files that share a process load src/ once between them.
        isolate,
        include: files.filter((file) => needsOwnProcess(file) === isolate),
        // Every wait has a limit of its own. On a loaded machine a test of twenty commands can take a minute.
        testTimeout: 180_000,
        hookTimeout: 180_000,
      },
    })),
  },
});
