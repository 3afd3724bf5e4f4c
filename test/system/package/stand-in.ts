import fs from 'node:fs';
import { onTestFinished, vi } from 'vitest';
import { LocalMinion } from '../../modules/minion.ts';
import type { Files } from '../../scratch.ts';

/** A program that logs its arguments, then runs the matching arm of a shell `case` in the minion's folder. */
export function standIn(arms: string): string {
  return `#!/bin/sh\ncd "\${0%/bin/*}"\necho "\${0##*/} $*" >> calls\ncase "$*" in\n${arms}\nesac\n`;
}

/** A minion that finds the programs in its `bin` folder first. */
export function minionWith(provider: string, files: Files): LocalMinion {
  const minion = new LocalMinion(`providers: {pkg: ${provider}}`, { calls: '', ...files });
  minion.grains.set('osarch', 'x86_64');
  vi.stubEnv('PATH', `${minion.path('bin')}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  return minion;
}

/** The commands since the last look that match. */
export function calls(minion: LocalMinion, pattern = /./): string[] {
  const lines = minion.read('calls').split('\n');
  fs.writeFileSync(minion.path('calls'), '');
  return lines.filter((line) => pattern.test(line));
}
