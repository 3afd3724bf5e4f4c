// Starts run-beacons.ts, and reads what it prints.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { onTestFinished } from 'vitest';
import { Child } from '../../child.ts';
import { LocalMinion } from '../../modules/minion.ts';
import { waitFor } from '../../wait.ts';

export const FILES = {
  minion: 'id: box\nloop_interval: 0.1\n',
  'run.mjs': buildSync({
    entryPoints: [path.join(import.meta.dirname, 'run-beacons.ts')],
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  }).outputFiles[0]!.text,
};

/** Gives the runner's lines one at a time. */
export function reader(runner: Child): () => Promise<unknown> {
  let taken = 0;
  return async () => {
    const line = await waitFor('an event', () => {
      if (runner.stderr) throw new Error(runner.report());
      return runner.stdout.split('\n').slice(0, -1)[taken];
    });
    taken++;
    return JSON.parse(line);
  };
}

/** Runs beacons with mounts, a network and processes of their own, all of which end with the test. */
export function isolated(setup: string, beacons: (folder: string) => object) {
  const folder = path.dirname(new LocalMinion('').path('box/minion'));
  fs.mkdirSync(folder);
  for (const [name, text] of Object.entries(FILES)) fs.writeFileSync(path.join(folder, name), text);
  const script = `cd "$1"\n${setup}\nexec "$2" run.mjs "$1" "$3"`;
  const namespaces = ['--mount', '--net', '--pid', '--kill-child', '--mount-proc'];
  const words = [folder, process.execPath, JSON.stringify(beacons(folder))];
  const runner = new Child('unshare', [...namespaces, 'sh', '-ec', script, 'sh', ...words]);
  onTestFinished(() => runner.kill());
  return { folder, runner, next: reader(runner) };
}
