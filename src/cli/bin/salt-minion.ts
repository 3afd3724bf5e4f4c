// The `salt-minion` daemon. Its parts are wired together in src/minion.
import { loadMinionConfig } from '../../config/minion.ts';
import { startMinion } from '../../minion/minion.ts';
import { type DaemonOptions, runDaemon, withDaemonOptions } from '../daemon.ts';
import { configure, createProgram, runProgram } from '../program.ts';

const program = withDaemonOptions(
  createProgram('salt-minion', 'Run a minion: its beacons, and the jobs that the master sends.'),
);

void runProgram<DaemonOptions>(program, (options) =>
  runDaemon(options, configure(options, loadMinionConfig), startMinion),
);
