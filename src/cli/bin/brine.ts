// The `brine` command holds what Salt has no command for. Each subcommand loads its code only when it runs, so that
// `brine --help` starts quickly.
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import path from 'node:path';
import manifest from '../../../package.json' with { type: 'json' };
import type { Credentials } from '../../bus/auth/credentials.ts';
import type { MasterConfig } from '../../config/master.ts';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import type { Sources } from '../../migrate/check.ts';
import type { DemoOptions } from '../demo/demo.ts';
import type { Role } from '../doctor/index.ts';

function seconds(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value))) throw new InvalidArgumentError('Give a number of seconds above 0.');
  return value;
}

const program = new Command('brine')
  .description('What Salt has no command for. For the rest, see salt, salt-key, salt-run and salt-call.')
  .version(`brine ${manifest.version}`)
  .showHelpAfterError('Try brine --help.');

program
  .command('demo')
  .summary('watch a killed service heal')
  .description(
    'Start a master, a minion and a small web service in a temporary folder, kill the service, and watch it heal. ' +
      'It needs no root, listens only on loopback, and exits non-zero if the service does not come back.',
  )
  .option(
    '--stay',
    "then keep everything running until Ctrl-C, and print the web console's address, a login, and commands to try",
    false,
  )
  .option('--timeout <seconds>', 'how long the healing may take', seconds, 30)
  .action(async (options: DemoOptions) => {
    const { demo } = await import('../demo/demo.ts');
    process.exitCode = await demo(options);
  });

const configDir = (): Option =>
  new Option('-c, --config-dir <folder>', 'where the configuration is').env('SALT_CONFIG_DIR').default('/etc/salt');
type Configured = { configDir: string };

async function masterIn({ configDir: folder }: Configured): Promise<MasterConfig> {
  const { loadMasterConfig } = await import('../../config/master.ts');
  return loadMasterConfig(folder, console.error);
}

program
  .command('doctor')
  .description(
    "Check this machine's master or minion, and say what to do about each fault. It exits 1 if there is one.",
  )
  .addArgument(new Argument('[role]', 'by default, each that is configured').choices(['master', 'minion']))
  .addOption(configDir())
  .action(async (role: Role | undefined, options: Configured) => {
    const { doctor } = await import('../doctor/index.ts');
    process.exitCode = await doctor(options.configDir, role);
  });

program
  .command('backup')
  .description("Copy the running master's secrets, keys, events, jobs and guard state.")
  .argument('<folder>', 'a new folder')
  .addOption(configDir())
  .action(async (folder: string, options: Configured) => {
    const { backUp } = await import('../../admin/backup.ts');
    const streams = await backUp(await masterIn(options), folder);
    console.log(`Saved the credentials and ${streams.length} streams in ${folder}. It holds secrets.`);
  });

program
  .command('restore')
  .description('Put a backup into a master, or a cluster, that is stopped and has no data.')
  .argument('<folder>', 'what brine backup wrote')
  .addOption(configDir())
  .action(async (folder: string, options: Configured) => {
    const log = (await import('../../system/logging/log.ts')).createLog({ level: 'warning' });
    const streams = await (await import('../../admin/backup.ts')).restore(await masterIn(options), folder, log);
    console.log(`Restored the credentials and ${streams.length} streams. Start salt-master.`);
  });

interface ClusterOptions extends Configured {
  readonly out: string;
  readonly sync: boolean;
  readonly keepCredentials?: true;
  readonly rotate?: true;
  readonly force: boolean;
}

/** Gives the credentials for the cluster, or `undefined` if it is to have new ones that no minion knows. */
async function clusterCredentials(options: ClusterOptions): Promise<Credentials | undefined> {
  if (options.rotate) {
    const { successorCredentials } = await import('../../admin/rotation.ts');
    return successorCredentials(await masterIn(options), { force: options.force, warn: console.error });
  }
  if (!options.keepCredentials) return undefined;
  const { readCredentials } = await import('../../bus/auth/credentials.ts');
  return readCredentials(await masterIn(options));
}

program
  .command('cluster-config')
  .description("Write the configuration and credentials of a NATS cluster's servers, masters and minions.")
  .argument('<servers...>', 'three or more, each as host, host:port, or host:port,route port')
  .requiredOption('--out <folder>', 'a new folder')
  .option('--sync', 'flush each event to disk, as bus_sync: always does', false)
  .option('--keep-credentials', "use those of this machine's master, which its minions have pinned")
  .addOption(new Option('--rotate', "make new ones that succeed this master's").conflicts('keepCredentials'))
  .option('--force', 'with --rotate, go on even if some minions cannot follow', false)
  .addOption(configDir())
  .action(async (servers: string[], options: ClusterOptions) => {
    const credentials = await clusterCredentials(options);
    const { writeClusterConfig } = await import('../../admin/cluster-config.ts');
    const folders = await writeClusterConfig({ servers, folder: options.out, syncAlways: options.sync, credentials });
    console.log(`Wrote ${folders.join(', ')} in ${options.out}. All but the last hold secrets.`);
  });

program
  .command('rotate')
  .summary("replace the bus certificate and the master's secrets")
  .description(
    'Prepare a new bus certificate and new secrets, which the master takes up when it next starts. ' +
      'Minions follow by themselves. It refuses if some cannot.',
  )
  .option('--force', 'go on even if some minions cannot follow, or the master cannot be asked', false)
  .addOption(new Option('--cancel', 'discard what was prepared').conflicts('force'))
  .addOption(configDir())
  .action(async (options: Configured & { force: boolean; cancel?: true }) => {
    const { cancelRotation, stageRotation } = await import('../../admin/rotation.ts');
    const config = await masterIn(options);
    if (options.cancel) {
      const wasWaiting = cancelRotation(config);
      console.log(wasWaiting ? 'The rotation is cancelled.' : 'No rotation was waiting.');
      return;
    }
    const fingerprint = await stageRotation(config, { force: options.force, warn: console.error });
    console.log(`The new certificate has the fingerprint ${fingerprint}.`);
    console.log('Restart salt-master to take it up. Then make a new backup: minions will refuse the old certificate.');
  });

const addFolder = (folder: string, earlier: string[] = []): string[] => [...earlier, folder];

program
  .command('migrate')
  .summary('list what a Salt configuration and tree use that Brine lacks')
  .description(
    'Read a Salt configuration and its trees, and list by file and line what Brine lacks. It exits 1 if there is any.',
  )
  .requiredOption('--check', 'change nothing; there is no other mode')
  .option('--file-root <folder>', 'a state tree, in place of file_roots', addFolder)
  .option('--pillar-root <folder>', 'a pillar tree, in place of pillar_roots', addFolder)
  .addOption(configDir())
  .action(async (options: Sources) => {
    const { checkMigration } = await import('../../migrate/check.ts');
    const coverage = await checkMigration(options);
    console.log(coverage.report());
    process.exitCode = Number(coverage.gaps.length > 0);
  });

program
  .command('link')
  .description("Put salt, salt-call and Brine's other commands in a folder. It refuses to hide an installed Salt's.")
  .argument('[folder]', 'where to', '/usr/local/bin')
  .option('--replace', 'do so all the same, and rename what is in the way', false)
  .action(async (folder: string, { replace }: { replace: boolean }) => {
    const { link } = await import('../link.ts');
    const programs = path.join(import.meta.dirname, '../bin');
    const done = link({ programs, folder: path.resolve(folder), replace, searchPath: process.env.PATH ?? '' });
    console.log(done.join('\n'));
  });

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof BrineError) && codeOf(error) === undefined) throw error;
  console.error(`brine: ${messageOf(error)}`);
  process.exitCode = 1;
});
