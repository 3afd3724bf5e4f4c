import path from 'node:path';
import { startApi } from '../../api/api.ts';
import { loadMasterConfig, type MasterConfig } from '../../config/master.ts';
import { masterHost } from '../../master/host.ts';
import { type DaemonOptions, runDaemon, withDaemonOptions } from '../daemon.ts';
import { configure, createProgram, runProgram } from '../program.ts';

const program = withDaemonOptions(createProgram('salt-api', "Serve the master's HTTP API, webhooks and console."));

const loadApiConfig: typeof loadMasterConfig = (...args): MasterConfig => {
  const config = loadMasterConfig(...args);
  return { ...config, log_file: path.resolve(path.dirname(config.log_file), config.api_logfile) };
};

void runProgram<DaemonOptions>(program, (options) =>
  runDaemon(options, configure(options, loadApiConfig), (config, log, lifetime) =>
    startApi({
      config,
      log,
      lifetime,
      consoleFolder: path.join(import.meta.dirname, '../console'),
      hostOver: (master) => masterHost({ config, log, master, signal: lifetime.signal }),
    }),
  ),
);
