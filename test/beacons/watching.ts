import { execFileSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { Beacons } from '../../src/beacons/engine/engine.ts';
import { beacons as builtIn } from '../../src/beacons/index.ts';
import { beacon as inotify } from '../../src/beacons/inotify/index.ts';
import { dict } from '../../src/data/values/value.ts';
import { LocalMinion, plain } from '../modules/minion.ts';
import { waitFor } from '../wait.ts';

/** The inotify beacon counts as started after a fixed time. On a loaded machine, not every folder is watched by then. */
const patientInotify = {
  ...inotify,
  async start(settings, context) {
    const watcher = await inotify.start(settings, context);
    await watcher.scanned;
    return watcher;
  },
};
const index = { ...builtIn, inotify: async () => ({ beacon: patientInotify }) };

/**
 * Runs beacons in this process. `configuration` is given the folder `w`. `step` runs a script there, waits for `count`
 * events, and gives them as texts. The beacons cannot read while the script runs, so the kernel's queue fills.
 */
export async function watch(configuration, files = {}, host = {}) {
  const minion = new LocalMinion('loop_interval: 0.05\nservice_init_dir: @ROOT@/init.d', {
    'w/': '',
    'init.d/': '',
    ...files,
  });
  const folder = minion.path('w');
  const events = [];
  const beacons = new Beacons({ ...minion, index, ...host, emit: (tag, data) => events.push({ tag, ...plain(data) }) });
  onTestFinished(() => beacons.stop());
  await beacons.configure(dict(configuration(folder)));
  const textOf = ({ change, path, raw, inferred }) =>
    raw ?? `${change} ${path.replace(folder, '.')}${inferred ? ' (inferred)' : ''}`;
  async function step(script, count) {
    execFileSync('sh', ['-ec', script], { cwd: folder });
    await waitFor(`${count} events`, () => events.length >= count).catch((error) => {
      throw new Error(`${error.message}, and got: ${events.slice(0, 20).map(textOf).join(', ')}`);
    });
    return events.splice(0).map(textOf);
  }
  return { minion, folder, events, step, beacons };
}
