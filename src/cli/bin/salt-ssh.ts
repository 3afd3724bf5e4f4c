// `salt-ssh` runs a function on the hosts of a roster, which have no minion. On each host this same program is started
// with the hidden option --guest, and runs the function there.
import { InvalidArgumentError, Option } from 'commander';
import fs from 'node:fs';
import path from 'node:path';
import { NO_MASTER } from '../../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../config/master.ts';
import { parseArguments } from '../../data/schema/arguments.ts';
import { packArguments } from '../../data/schema/function.ts';
import { allowLongHolds } from '../../data/time/watchdog.ts';
import { dict } from '../../data/values/value.ts';
import type { Outcome } from '../../jobs/outcome.ts';
import { masterHost } from '../../master/host.ts';
import { Bundle } from '../../ssh/bundle.ts';
import { SshClient } from '../../ssh/client.ts';
import { chooseHosts, type RosterHost } from '../../ssh/roster.ts';
import { runRemote, SSH_FAILED } from '../../ssh/shell.ts';
import { Printer, type PrintOptions, withOutputOptions } from '../printer.ts';
import { type CommonOptions, configure, createProgram, interruption, runProgram } from '../program.ts';
import { ProgressLine } from '../progress.ts';
import { Report } from '../salt/report.ts';
import { TARGET_FLAGS, targetOf, type TargetOptions } from '../salt/request.ts';

interface Options extends CommonOptions, PrintOptions, TargetOptions {
  readonly guest?: string;
  readonly raw?: boolean;
  readonly rawShell?: boolean;
  readonly rosterFile?: string;
  readonly user?: string;
  readonly priv?: string;
  readonly sudo?: boolean;
  readonly sshOption?: string[];
  readonly ignoreHostKeys?: boolean;
  readonly maxProcs: number;
  readonly static?: boolean;
}

function parseProcesses(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a number of hosts above 0.');
  return Number(text);
}

const program = withOutputOptions(createProgram('salt-ssh', "Run a function on a roster's hosts, through ssh."))
  .argument('[target]', "a glob over the roster's ids")
  .argument('[function]', 'such as state.apply')
  .argument('[arguments...]', 'values, and name=value pairs')
  .option('-r, --raw-shell', 'run the words as a shell command, and ship nothing')
  .addOption(new Option('--raw').hideHelp())
  .option('--roster-file <file>', 'in place of roster in the configuration folder')
  .option('--user <name>', 'whom to log in as, where the roster does not say')
  .option('--priv <file>', 'the private key, where the roster does not say')
  .option('--sudo', 'run through sudo, where the roster does not say')
  .option('--ssh-option <option>', 'pass this to ssh with -o', (option, earlier: string[] = []) => [...earlier, option])
  .option('-i, --ignore-host-keys', "accept a host's key unchecked")
  .option('--max-procs <count>', 'how many hosts to work on at once', parseProcesses, 25)
  .option('-s, --static', 'print all returns together, as one document')
  .addOption(new Option('--guest <folder>').hideHelp());
for (const { flags, help } of [TARGET_FLAGS.pcre, TARGET_FLAGS.list, TARGET_FLAGS.nodegroup])
  program.option(flags, `the target is ${help}`);

allowLongHolds();
void runProgram<Options>(program, async (options, [target, fun, ...words]) => {
  if (options.guest !== undefined) {
    const { runJobOnHost } = await import('../../ssh/on-host.ts');
    await runJobOnHost(options.guest);
    return 0;
  }
  if (target === undefined || fun === undefined) return program.error('error: name a target and a function');
  const { config, log } = configure(options, loadMasterConfig);
  const signal = interruption();
  const master = masterHost({ config, log, signal, master: NO_MASTER });
  const usualKey = [path.join(config.pki_dir, 'ssh/salt-ssh.rsa')].find((file) => fs.existsSync(file));
  const { user, priv, sudo, sshOption: ssh_options } = options;
  const defaults = new Map([
    ...dict({ priv: usualKey }),
    ...config.roster_defaults,
    ...dict({ user, priv, sudo, ssh_options }),
  ]);
  const { tgt, tgt_type } = targetOf(target, options);
  const file = options.rosterFile ?? path.resolve(config.config_dir, config.roster_file);
  const hosts = await chooseHosts(master, file, tgt, tgt_type, defaults);
  if (hosts.length === 0) {
    console.error(`No host of ${file} matches the target.`);
    return 2;
  }

  const sshOptions = { checksHostKeys: !options.ignoreHostKeys, signal };
  let client: SshClient | undefined;
  async function runOn(host: RosterHost, name: string): Promise<Outcome> {
    if (signal.aborted) return { value: 'It was not begun.', retcode: SSH_FAILED };
    if (options.rawShell || options.raw) {
      const ended = await runRemote(host, [name, ...words].join(' '), sshOptions);
      return { value: dict(ended), retcode: ended.retcode };
    }
    client ??= new SshClient(master, new Bundle(path.dirname(import.meta.dirname)), sshOptions);
    return client.run(host, name, packArguments(parseArguments(words)));
  }
  const report = new Report(new Printer(options, config), new ProgressLine(), options);
  // All workers draw from one iterator, so each host is taken exactly once.
  const queue = hosts.values();
  const work = async (): Promise<void> => {
    for (const host of queue) {
      const { value, retcode, output = null } = await runOn(host, fun);
      await report.add({ kind: 'return', id: host.id, value, retcode, output });
    }
  };
  await Promise.all(Array.from({ length: Math.min(options.maxProcs, hosts.length) }, work));
  return report.finish();
});
