// The `mine` functions, by which minions share data. One mine function that fails never keeps the others from being
// stored.
import { messageOf } from '../../data/errors/errors.ts';
import { check, either, flag, listOf, mapping, optional, param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, isDict, type Value } from '../../data/values/value.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { MINE_QUERY } from '../../mine/data.ts';
import { type Definition, definitionOf, parseDefinition } from './definition.ts';
import { readMine, writeMine } from './store.ts';

async function configured(context: MinionContext): Promise<Dict> {
  return check(mapping, await context.call('config.merge', ['mine_functions', dict()]), 'mine_functions');
}

async function entryOf(name: string, definition: Definition, context: MinionContext): Promise<Dict> {
  const { fun, args, kwargs, restriction } = definition;
  return new Map(restriction).set('data', await context.call(fun ?? name, args, kwargs));
}

/** Logs a failure and gives `undefined`, so that one broken mine function does not stop the others. */
async function tolerate<T>(name: string, context: MinionContext, work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    context.signal.throwIfAborted();
    context.log.error(`The mine function '${name}' failed: ${messageOf(error).split('\n', 1).join()}`);
    return undefined;
  }
}

export const get = define({
  doc: 'Give what the minions that match `tgt` keep in the mine under `fun`, which may be several names. A pillar target matches only exactly.',
  example: "'db*' network.ip_addrs",
  params: { ...MINE_QUERY, exclude_minion: param(flag(false), "Leave this minion's own data out.") },
  async run({ tgt, fun, tgt_type, exclude_minion }, context) {
    return readMine(context, { tgt, fun, tgt_type }, exclude_minion ? context.config.id : null);
  },
});

export const update = define({
  doc: 'Run the configured `mine_functions`, or the given ones, and store their answers in the mine.',
  example: 'clear=True',
  params: {
    clear: param(flag(false), "Drop everything else from this minion's mine."),
    mine_functions: param(
      optional(either(mapping, listOf(text))),
      'The functions to run in place of the configured ones.',
    ),
  },
  async run({ clear, mine_functions: given }, context) {
    const chosen: Dict = isDict(given) ? given : new Map(given?.map((name) => [name, null]));
    const definitions = chosen.size > 0 ? chosen : await configured(context);
    if (definitions.size === 0) return null;
    const entries: Dict = new Map();
    for (const [key, definition] of definitions) {
      const name = str(key);
      const entry = await tolerate(name, context, () => entryOf(name, parseDefinition(definition), context));
      if (entry) entries.set(name, entry);
    }
    return writeMine(context, { clear, entries });
  },
});

export const send = define({
  doc: 'Run one function and store its answer in the mine.',
  example: 'addresses mine_function=network.ip_addrs cidr=10.0.0.0/8',
  params: { name: param(text, 'The function to run or, with `mine_function`, the name to store its answer under.') },
  rest: 'args',
  restDoc: "The function's arguments.",
  keywords: 'kwargs',
  keywordsDoc:
    "The function's keyword arguments, and `mine_function`. `allow_tgt` and `allow_tgt_type` say who may read the data.",
  async run({ name, rest, keywords }, context) {
    const definition = definitionOf(rest, keywords);
    const entry = await tolerate(name, context, () => entryOf(name, definition, context));
    return entry !== undefined && writeMine(context, { clear: false, entries: new Map([[name, entry]]) });
  },
});

const remove = define({
  doc: "Remove one name from this minion's mine.",
  example: 'addresses',
  params: { fun: param(text, 'The name under which the data is stored.') },
  run: ({ fun }, context) => writeMine(context, { clear: false, entries: new Map([[fun, null]]) }),
});
export { remove as delete };

export const flush = define({
  doc: "Empty this minion's mine.",
  params: {},
  run: (_, context) => writeMine(context, { clear: true, entries: new Map() }),
});

export const valid = define({
  doc: 'List the configured `mine_functions` whose function exists.',
  params: {},
  async run(_, context) {
    const definitions = await configured(context);
    const usable: Dict = new Map();
    for (const [key, definition] of definitions)
      await tolerate(str(key), context, async () => {
        const { fun, args, kwargs } = parseDefinition(definition);
        await context.functions.get(fun ?? str(key));
        const all: Value[] = [...args, ...[...kwargs].map((pair) => new Map([pair]))];
        usable.set(key, fun === null ? definition : new Map([[fun, all]]));
      });
    return definitions.size === 0 ? null : usable;
  },
});
