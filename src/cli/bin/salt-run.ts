// `salt-run` runs a runner in this process. All but the offline runners need the master's bus.
import { type MasterLink, NO_MASTER, withMaster } from '../../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../config/master.ts';
import { parseArguments } from '../../data/schema/arguments.ts';
import { allowLongHolds } from '../../data/time/watchdog.ts';
import { str } from '../../data/values/repr.ts';
import { type MasterHost, type MasterJob, runUnrecorded, startMasterJob } from '../../execution/master-job.ts';
import { masterFunctions, masterHost } from '../../master/host.ts';
import { Plugins } from '../../plugins/plugins.ts';
import { leaveRoot } from '../../system/accounts/become.ts';
import { print, Printer, type PrintOptions, withOutputOptions } from '../printer.ts';
import {
  type CommonOptions,
  configure,
  createProgram,
  currentUser,
  interruption,
  parseSeconds,
  runProgram,
} from '../program.ts';

interface Options extends CommonOptions, PrintOptions {
  readonly timeout?: number;
  readonly doc?: boolean;
}

const program = withOutputOptions(createProgram('salt-run', 'Run a function on the master.'))
  .argument('[function]', 'such as state.event or jobs.list_jobs')
  .argument('[arguments...]', 'values, and name=value pairs')
  .option('-t, --timeout <seconds>', 'how long to wait for minions', parseSeconds)
  .option('-d, --doc', 'show the documentation of runners');

allowLongHolds();
void runProgram<Options>(program, async (options, [fun, ...words]) => {
  const { config, log } = configure(options, loadMasterConfig);
  await leaveRoot(config);
  // Plug-ins use this signal only for a minion's custom grains, so nothing here needs to abort it.
  const plugins = new Plugins({ config, log, signal: new AbortController().signal });
  const functions = masterFunctions(config, plugins);
  if (fun === undefined || options.doc) {
    const { describe } = await import('../../data/schema/describe.ts');
    for (const [name, declaration] of await functions.runner.all()) {
      if (!name.startsWith(fun ?? '')) continue;
      await print(`${name}:\n\n${describe('runner', name, declaration).replace(/^(?=.)/gm, '    ')}\n\n`);
    }
    return 0;
  }
  const { offline } = await functions.runner.get(fun);
  const printer = new Printer(options, config);
  const job: MasterJob = { kind: 'runner', fun, user: currentUser(), ...parseArguments(words) };
  const parts = { config: { ...config, timeout: options.timeout ?? config.timeout }, log, print };
  const hostOver = (master: MasterLink): MasterHost =>
    masterHost({ ...parts, master, signal: interruption() }, plugins);
  const { value, retcode, output, raised } = offline
    ? await runUnrecorded(hostOver(NO_MASTER), job)
    : await withMaster(config, async (master) => {
        await master.ask('ready');
        return startMasterJob(hostOver(master), job, null);
      });
  if (raised) console.error(str(value));
  else if (output !== 'quiet') await printer.show(value, output, retcode !== 0);
  return Number(retcode !== 0);
});
