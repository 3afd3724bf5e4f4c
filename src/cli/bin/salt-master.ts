// The `salt-master` daemon. Its parts are wired together in src/master.
import { loadMasterConfig } from '../../config/master.ts';
import { startMaster } from '../../master/master.ts';
import { type DaemonOptions, runDaemon, withDaemonOptions } from '../daemon.ts';
import { configure, createProgram, runProgram } from '../program.ts';

const program = withDaemonOptions(createProgram('salt-master', 'Run the master: the bus, the keys and the reactor.'));

void runProgram<DaemonOptions>(program, (options) =>
  runDaemon(options, configure(options, loadMasterConfig), startMaster),
);
