// The `salt-api` daemon. It reads the master's configuration, but logs to a file of its own.
import path from 'node:path';
import { startApi } from '../../api/api.ts';
import { loadMasterConfig, type MasterConfig } from '../../config/master.ts';
import { isUrl, parseSyslogAddress } from '../../data/syslog-address.ts';
import { masterHost } from '../../master/host.ts';
import { type DaemonOptions, runDaemon, withDaemonOptions } from '../daemon.ts';
import { configure, createProgram, runProgram } from '../program.ts';

const program = withDaemonOptions(createProgram('salt-api', "Serve the master's HTTP API, webhooks and console."));

const loadApiConfig: typeof loadMasterConfig = (...args): MasterConfig => {
  const config = loadMasterConfig(...args);
  return { ...config, log_file: apiLogFile(config) };
};

/** A relative `api_logfile` lies beside the master's log. Where that is a syslog server, salt-api logs there too. */
function apiLogFile({ log_file, api_logfile }: MasterConfig): string {
  if (parseSyslogAddress(api_logfile)) return api_logfile;
  if (isUrl(log_file) && !path.isAbsolute(api_logfile)) return log_file;
  return path.resolve(path.dirname(log_file), api_logfile);
}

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
