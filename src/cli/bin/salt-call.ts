// `salt-call` runs one function on this machine, with or without a master.
import path from 'node:path';
import { loadMinionConfig } from '../../config/minion.ts';
import { parseArguments } from '../../data/schema/arguments.ts';
import { allowLongHolds } from '../../data/time/watchdog.ts';
import { str } from '../../data/values/repr.ts';
import { dict, type Fields } from '../../data/values/value.ts';
import { callOnce } from '../../minion/caller.ts';
import { Printer, type PrintOptions, withOutputOptions } from '../printer.ts';
import { type CommonOptions, configure, createProgram, currentUser, interruption, runProgram } from '../program.ts';
import { ProgressLine } from '../progress.ts';

interface Options extends CommonOptions, PrintOptions {
  readonly local?: boolean;
  readonly id?: string;
  readonly master?: string;
  readonly fileRoot?: string[];
  readonly pillarRoot?: string[];
  readonly retcodePassthrough?: boolean;
  readonly grains?: boolean;
  readonly doc?: boolean;
}

/** Salt exits with this status for a function that does not exist. */
const UNKNOWN_FUNCTION = 255;

const addFolder = (folder: string, earlier: string[] = []): string[] => [...earlier, path.resolve(folder)];

const program = withOutputOptions(createProgram('salt-call', 'Run a function on this machine.'))
  .argument('[function]', 'such as test.ping')
  .argument('[arguments...]', 'values, and name=value pairs')
  .option('--local', 'work without a master')
  .option('--id <id>', 'act as this minion')
  .option('--master <host>', 'use this master')
  .option('--file-root <folder>', 'serve salt:// from this folder', addFolder)
  .option('--pillar-root <folder>', 'read pillar from this folder', addFolder)
  .option('--retcode-passthrough', "exit with the function's own return code")
  .option('-g, --grains', "show this machine's grains")
  .option('-d, --doc', 'show the documentation of functions');

/** Gives the configuration keys that the options override. */
function overridesOf({ local, id, master, fileRoot, pillarRoot }: Options): Fields {
  const roots = { file_roots: fileRoot && { base: fileRoot }, pillar_roots: pillarRoot && { base: pillarRoot } };
  return { file_client: local && !master ? 'local' : undefined, id, master, ...roots };
}

/** Gives the function and its arguments. The options --grains and --doc each stand for a function. */
function callWords(options: Options, typed: string[]): string[] {
  if (options.grains) return ['grains.items'];
  return options.doc ? ['sys.doc', ...typed] : typed;
}

allowLongHolds();
void runProgram<Options>(program, async (options, typed) => {
  const [fun, ...words] = callWords(options, typed);
  if (fun === undefined) return program.error('error: name a function, such as test.ping');
  const overrides = dict(overridesOf({ ...options, local: options.local ?? options.doc ?? options.grains }));
  const { config, log } = configure(options, (dir, warn) => loadMinionConfig(dir, warn, overrides));
  const printer = new Printer(options, config);
  const line = new ProgressLine();
  const call = {
    progress: line.show.bind(line),
    fun,
    ...parseArguments(words),
    user: currentUser(),
    signal: interruption(),
  };
  const { value, retcode, output, raised, unknown } = await callOnce(config, log, call).finally(() => line.clear());
  if (raised) console.error(str(value));
  else await printer.show(dict({ local: value }), output, retcode !== 0);
  if (unknown) return UNKNOWN_FUNCTION;
  return options.retcodePassthrough && retcode % 256 !== 0 ? retcode : Number(retcode !== 0);
});
