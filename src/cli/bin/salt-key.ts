// `salt-key` lists, accepts, rejects and deletes minions' keys. It asks the running master, which holds them.
import { Option } from 'commander';
import readline from 'node:readline';
import { readCredentials } from '../../bus/auth/credentials.ts';
import { certificateFingerprint } from '../../bus/connection/dial.ts';
import type { RpcClient } from '../../bus/rpc/client.ts';
import { withMaster } from '../../bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../config/master.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import {
  changeKeys,
  findKeys,
  fingerprints,
  listing,
  MASTER_KEY_NAME,
  publicKeys,
  sectionsOf,
  sourcesOf,
} from '../../keys/client.ts';
import type { KeyAct } from '../../keys/record.ts';
import { print, Printer, type PrintOptions, withOutputOptions } from '../printer.ts';
import { type CommonOptions, configure, createProgram, runProgram } from '../program.ts';

type Action = KeyAct | 'list' | 'finger' | 'print';

type Options = CommonOptions &
  PrintOptions &
  Partial<Record<Action, string> & Record<`${Action}All` | 'yes' | 'quiet', boolean>> &
  Partial<Record<`include${'All' | 'Accepted' | 'Rejected' | 'Denied'}`, boolean>>;

/** Each action has a flag that takes a glob, such as -a, and a capital flag for all keys, such as -A. */
const ACTIONS: Record<Action, string> = {
  list: 'list keys',
  accept: 'accept unaccepted keys',
  reject: 'reject unaccepted keys',
  delete: 'delete keys',
  finger: 'show fingerprints',
  print: 'show public keys',
};
const NAMES = Object.keys(ACTIONS) as Action[];
const DONE = { accept: 'accepted', reject: 'rejected', delete: 'deleted' };

const program = withOutputOptions(
  createProgram('salt-key', "Manage minions' keys on the running master.", '--log-level <level>'),
);
for (const name of NAMES) {
  const letter = name.charAt(0);
  const all = `${name}All`;
  const rivals = NAMES.flatMap((other) => [other, `${other}All`]);
  const argument = name === 'list' ? 'status' : 'glob';
  const scope = name === 'list' ? 'accepted, unaccepted, rejected or denied' : 'by id';
  program
    .addOption(
      new Option(`-${letter}, --${name} <${argument}>`, `${ACTIONS[name]}: ${scope}`).conflicts(
        rivals.filter((each) => each !== name),
      ),
    )
    .addOption(
      new Option(`-${letter.toUpperCase()}, --${name}-all`, `${ACTIONS[name]}: all`).conflicts(
        rivals.filter((each) => each !== all),
      ),
    );
}
program
  .option('-y, --yes', 'do not ask before changing keys')
  .option('-q, --quiet', 'print nothing about changed keys')
  .option('--include-accepted', 'let --reject take accepted keys')
  .option('--include-rejected', 'let --accept take rejected keys')
  .option('--include-denied', 'let --accept and --reject take denied keys')
  .option('--include-all', 'the same as --include-accepted --include-rejected');

/** Asks the user whether to proceed. Input that ends without an answer counts as no. */
async function confirm(byDefault: boolean): Promise<boolean> {
  await print(`Proceed? [${byDefault ? 'n/Y' : 'N/y'}] `);
  for await (const line of readline.createInterface(process.stdin))
    return line.trim() === '' ? byDefault : /^\s*y/i.test(line);
  return false;
}

async function change(act: KeyAct, glob: string, options: Options, ask: RpcClient, printer: Printer): Promise<void> {
  const { includeAll: all, includeAccepted, includeRejected, includeDenied: denied } = options;
  const sources = sourcesOf(act, { accepted: includeAccepted ?? all, rejected: includeRejected ?? all, denied });
  const keys = await findKeys(ask, [glob], sources);
  if (keys.length === 0)
    return console.error(
      `The key glob '${glob}' does not match any ${sources.length === 1 ? 'unaccepted keys' : 'keys'}.`,
    );
  const narrates = !options.quiet && !printer.isChosen;
  if (narrates || !options.yes) {
    await print(`The following keys are going to be ${DONE[act]}:\n`);
    await printer.show(listing(keys), 'key');
  }
  if (!options.yes) {
    const isConfirmed = await confirm(act !== 'delete');
    if (!isConfirmed) return;
  }
  const changed = await changeKeys(ask, act, keys);
  if (narrates) {
    for (const id of new Set(changed.map((key) => key.id))) await print(`Key for minion ${id} ${DONE[act]}.\n`);
  } else if (!options.quiet) {
    await printer.show(listing(changed), 'key');
  }
}

void runProgram<Options>(program, async (options) => {
  const { config } = configure(options, loadMasterConfig);
  const printer = new Printer(options, config);
  const action = NAMES.find((name) => options[name] !== undefined || options[`${name}All`]) ?? 'list';
  const glob = options[action] ?? '*';
  await withMaster(config, async ({ ask }) => {
    if (action === 'list') {
      const sections = sectionsOf(options.list ?? 'all');
      return printer.show(listing(await findKeys(ask, ['*'], sections), sections), 'key');
    }
    if (action === 'print') return printer.show(publicKeys(await findKeys(ask, [glob])), 'key');
    if (action !== 'finger') return change(action, glob, options, ask, printer);
    const shown: Dict = fingerprints(await findKeys(ask, [glob]));
    if (globMatcher(glob)(MASTER_KEY_NAME))
      shown.set('local', dict({ [MASTER_KEY_NAME]: certificateFingerprint(readCredentials(config).certificate) }));
    return printer.show(shown, 'key');
  });
  return 0;
});
