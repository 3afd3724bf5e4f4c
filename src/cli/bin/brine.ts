import { Command, InvalidArgumentError } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { BrineError } from '../../data/errors.ts';
import type { DemoOptions } from '../demo/demo.ts';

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
  .option('--stay', 'then keep everything running until Ctrl-C, and print commands to try', false)
  .option('--timeout <seconds>', 'how long the healing may take', seconds, 30)
  .action(async (options: DemoOptions) => {
    const { demo } = await import('../demo/demo.ts');
    process.exitCode = await demo(options);
  });

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof BrineError)) throw error;
  console.error(`brine: ${error.message}`);
  process.exitCode = 1;
}
