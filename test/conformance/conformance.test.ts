import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { describe, test } from 'vitest';
import { type Case, playStep, writeCase } from './case.ts';

const CASES = path.join(import.meta.dirname, 'cases');

// The recorded modes of new files assume it.
process.umask(0o022);

describe.concurrent.each(fs.readdirSync(CASES).map((file) => path.basename(file, '.json')))('%s', (area) => {
  const cases: Case[] = JSON.parse(fs.readFileSync(path.join(CASES, `${area}.json`), 'utf8'));
  for (const item of cases)
    test(item.name, async ({ expect, onTestFinished }) => {
      const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'brine-case-')));
      onTestFinished(() => fs.rmSync(root, { recursive: true, force: true }));
      writeCase(root, item);
      for (const step of item.steps) {
        const { seen, output } = await playStep(root, step);
        expect(seen, `salt-call ${step.args.join(' ')}\n${output}`).toStrictEqual(step.expect);
        for (const word of step.mentions ?? []) expect(output).toContain(word);
      }
    });
});
