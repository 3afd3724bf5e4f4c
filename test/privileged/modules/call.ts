// Runs in a container: calls one execution function, with its arguments typed as on a command line, and prints JSON.
import { loadMinionConfig } from '../../../src/config/minion.ts';
import { plainLog } from '../../../src/data/log.ts';
import { bind } from '../../../src/data/schema/function.ts';
import { Registry } from '../../../src/data/schema/registry.ts';
import { parseArguments } from '../../../src/data/schema/arguments.ts';
import type { MinionContext } from '../../../src/execution/context.ts';
import { modules } from '../../../src/modules/index.ts';

const [name = '', ...words] = process.argv.slice(2);
const log = plainLog({ error: console.error, warning: console.error });
const config = loadMinionConfig('/etc/salt', console.error);
const context: Partial<MinionContext> = {
  config,
  log,
  direct: true,
  grains: new Map(),
  facts: { lastPillar: new Map() } as MinionContext['facts'],
  setRetcode() {},
};
const declaration = await new Registry(modules).get(name);
const answer = await declaration.run(bind(name, declaration, parseArguments(words)), context as MinionContext);
console.log(JSON.stringify(answer, (_, value) => (value instanceof Map ? Object.fromEntries(value) : value)));
