import fs from 'node:fs';
import path from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { sharedCommands } from '../warm/commands.ts';
import { type Case, playStep, writeCase } from './case.ts';

const CASES = path.join(import.meta.dirname, 'cases');

// The recorded modes of new files assume it.
const umask = process.umask(0o022);
afterAll(() => void process.umask(umask));

const { commands, folder } = sharedCommands();

describe.each(fs.readdirSync(CASES).map((file) => path.basename(file, '.json')))('%s', (area) => {
  const cases: Case[] = JSON.parse(fs.readFileSync(path.join(CASES, `${area}.json`), 'utf8'));
  for (const item of cases)
    test(item.name, async () => {
      const root = fs.mkdtempSync(path.join(folder, 'case-'));
      writeCase(root, item);
      for (const step of item.steps) {
        const { seen, output } = await playStep(commands, root, step);
        expect(seen, `salt-call ${step.args.join(' ')}\n${output}`).toStrictEqual(step.expect);
        for (const word of step.mentions ?? []) expect(output).toContain(word);
      }
    });
});
