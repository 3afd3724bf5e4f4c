// Reads the reactions out of a rendered reactor file.
import { ArgumentError, excerpt, SourceError } from '../../data/errors/errors.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import { liftKeywords } from '../../data/schema/arguments.ts';
import { type Arguments, packArguments, type Signature, unpackArguments } from '../../data/schema/function.ts';
import type { Registry } from '../../data/schema/registry.ts';
import {
  anything,
  boolean,
  check,
  checkFields,
  count,
  either,
  listOf,
  mapping,
  number,
  oneOrMany,
  optional,
  supportedNames,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, isDict, isList, type Value } from '../../data/values/value.ts';
import { parseMapping } from '../../render/pillar-text.ts';
import { Quoting } from '../../render/quoting.ts';
import { ownPillarOf } from '../../render/untrusted-text.ts';
import { type Guard, readGuard } from '../guards/guard.ts';

/** These fields are common to every kind of reaction. */
interface Call extends Arguments {
  readonly sls: string;
  readonly id: string;
  readonly fun: string;
  readonly guard: Guard | null;
  /** The digests of those texts under `pillar` that the file's author wrote. */
  readonly ownPillar: string[];
}

export interface LocalReaction extends Call {
  readonly kind: 'local';
  readonly tgt: Value;
  readonly tgt_type: string;
  readonly delimiter: string | null;
  /** The arguments of `batch.run` that say how to pace it, if it is to run on a few minions at a time. */
  readonly batching: Dict | null;
  /** The job runs on only this many of the minions that match. 0 means all. */
  readonly subset: number;
}

/** A reaction that runs on the reactor's own machine: a runner or wheel job on the master, or `caller` on a minion. */
export interface OwnReaction extends Call {
  readonly kind: 'runner' | 'wheel' | 'caller';
  /** Whether `name` stands directly under the function, where it may be only a label. */
  readonly hasLooseName: boolean;
  /** Whether it has `args`, `arg` or `kwarg`. */
  readonly listsArguments: boolean;
}

export type Reaction = LocalReaction | OwnReaction;

export interface ParsedReactions {
  readonly reactions: Reaction[];
  /** One for each reaction that cannot run. The others are not affected. */
  readonly errors: SourceError[];
  /** What Salt would pass over in silence. */
  readonly warnings: string[];
}

/** `cmd` is the old name of `local`. */
const KINDS: Readonly<Record<string, Reaction['kind']>> = {
  local: 'local',
  cmd: 'local',
  runner: 'runner',
  wheel: 'wheel',
  caller: 'caller',
};

const MAPPINGS = listOf(mapping);

const CALL = {
  args: optional(either(mapping, listOf(mapping))),
  arg: withDefault(listOf(anything), []),
  kwarg: withDefault(mapping, new Map()),
  order: optional(anything),
  guard: optional(anything),
};

const LOCAL = {
  ...CALL,
  tgt: either(text, oneOrMany(text)),
  tgt_type: optional(text),
  expr_form: optional(text),
  delimiter: optional(text),
  // Nothing waits for a reaction's job, in Salt either.
  timeout: optional(number),
  gather_job_timeout: optional(number),
  listen: optional(boolean),
  ret: optional(oneOrMany(text)),
  ret_config: optional(anything),
  ret_kwargs: optional(anything),
  batch: optional(text),
  batch_wait: optional(number),
  failhard: optional(boolean),
  subset: withDefault(count, 0),
};

/** Salt passes these keys of a `local` reaction on with the job. */
const UNSUPPORTED = new Set(['jid', 'metadata', 'module_executors', 'executor_opts']);
/** A function's arguments are found under these keys. */
const ARGUMENT_KEYS = new Set<Value>(['args', 'arg', 'kwarg']);

/** `document` and `rendered` hold the placeholders of `quoting`. */
export function readReactions(
  document: Value,
  rendered: string,
  sls: string,
  quoting = new Quoting(),
): ParsedReactions {
  const reading: ParsedReactions = { reactions: [], errors: [], warnings: [] };
  if (document === null) return reading;
  if (!isDict(document)) throw new SourceError('it must render to a mapping from ids to reactions', sls, 1);
  for (const [key, body] of document) {
    const id = quoting.restoreText(str(key));
    const warn = (warning: string): void => void reading.warnings.push(`${sls}: the reaction '${id}' ${warning}`);
    try {
      const reactions = declarations(body).map(([name, listed]) => {
        const items = listed.map((item) => withKeywords(item, quoting));
        const written = quoting.writtenIn(items);
        const ownPillar = ownPillarOf(items, (each) => written.has(each));
        return reactionOf({ sls, id, ownPillar }, quoting.fill(name), items.map(quoting.restore), warn);
      });
      reading.reactions.push(...reactions);
    } catch (error) {
      if (!(error instanceof ArgumentError)) throw error;
      const line = lineOf(str(key), rendered);
      reading.errors.push(
        new SourceError(
          `in the reaction '${id}': ${error.message}`,
          sls,
          line,
          line ? excerpt(quoting.show(rendered), line) : '',
        ),
      );
    }
  }
  return reading;
}

/** An argument may have the same name as an id, so the least indented line wins. */
function lineOf(id: string, rendered: string): number | undefined {
  const spellings = [id, `'${id}'`, `"${id}"`];
  const candidates = rendered.split('\n').flatMap((line, index) => {
    const content = line.trimStart();
    const isKey = spellings.some((key) => content.startsWith(key) && /^\s*:(\s|$)/.test(content.slice(key.length)));
    return isKey ? [{ line: index + 1, indent: line.length - content.length }] : [];
  });
  return candidates.sort((a, b) => a.indent - b.indent)[0]?.line;
}

/** Each `kind.function` under an id, with its list. The function may also be an item of the list. */
function declarations(body: Value): [string, Value[]][] {
  if (typeof body === 'string') return [[body, []]];
  if (!isDict(body)) throw new ArgumentError('it must name a function, such as local.state.apply');
  return Array.from(body, ([key, listed]) => {
    const items = listed ?? [];
    if (!isList(items))
      throw new ArgumentError(`what follows '${str(key)}' must be a list, with a dash before each item`);
    const names = [str(key), ...items.filter((item) => typeof item === 'string')];
    return [names.join('.'), items.filter((item) => typeof item !== 'string')];
  });
}

function reactionOf(
  place: Pick<Call, 'sls' | 'id' | 'ownPillar'>,
  name: string,
  items: Value[],
  warn: (warning: string) => void,
): Reaction {
  const [, prefix = '', fun] = /^(\w+)\.(\w+\.\w+)$/.exec(name) ?? [];
  const kind = Object.hasOwn(KINDS, prefix) ? KINDS[prefix] : undefined;
  if (kind === undefined || fun === undefined)
    throw new ArgumentError(
      `'${name}' must be local, runner, wheel or caller, then a module and a function, with dots between`,
    );
  const fields = merged(check(MAPPINGS, items, name));
  const others = (known: object): Dict => new Map([...fields].filter(([key]) => !Object.hasOwn(known, str(key))));
  const guard = readGuard(fields.get('guard'));
  if (kind === 'caller' && guard) throw new ArgumentError("a minion's own reactor has no guards");
  for (const [key, value] of guard?.written ?? []) {
    if (value !== null) continue;
    const effect = key === 'max_age' ? "so the master's reactor_max_age holds" : 'which is ignored';
    warn(`has an empty '${str(key)}' in its guard, ${effect}.`);
  }
  if (kind !== 'local') {
    const { args, kwargs } = argumentsOf(kind === 'caller' ? withPositionalArgs(fields) : fields);
    const hasLooseName = fields.has('name') && !kwargs.has('name');
    const listsArguments = [...ARGUMENT_KEYS].some((key) => fields.has(key));
    return { ...place, kind, fun, guard, args, kwargs: merged([others(CALL), kwargs]), hasLooseName, listsArguments };
  }
  const { tgt, tgt_type, expr_form, delimiter, batch, batch_wait, failhard, ret, subset } = checkFields(LOCAL, fields);
  const returners = ret?.join(',') ?? '';
  if (returners !== '')
    warn(
      `names the returner '${returners}', which Brine does not have. The job runs, and its returns are in the job cache.`,
    );
  for (const key of Array.from(others(LOCAL).keys(), str)) {
    if (UNSUPPORTED.has(key)) warn(`has '${key}', which Brine does not support. The job runs without it.`);
    else
      warn(
        `has '${key}', which is ignored: a function's arguments go under 'args'.${didYouMean(key, supportedNames(LOCAL))}`,
      );
  }
  const batching = batch === null ? null : dict({ batch, batch_wait, failhard });
  const { args, kwargs } = argumentsOf(fields);
  return {
    ...place,
    kind,
    fun,
    guard,
    batching,
    subset,
    tgt,
    tgt_type: tgt_type ?? expr_form ?? 'glob',
    delimiter,
    args,
    kwargs,
  };
}

/**
 * Salt gives every reaction a `name`, and passes it on only to a function that has a use for it. `executionFunctions`
 * gives those that the runner `salt.cmd` can call.
 */
export async function withoutStrayName(
  reaction: OwnReaction,
  functions: Registry<Signature>,
  executionFunctions?: () => Promise<Registry<Signature>>,
): Promise<OwnReaction> {
  if (!reaction.hasLooseName) return reaction;
  const { kind, fun, args, kwargs, listsArguments } = reaction;
  const isForwarded = kind === 'runner' && fun === 'salt.cmd' && executionFunctions !== undefined;
  const signature = isForwarded
    ? await (await executionFunctions()).find(str(args[0] ?? kwargs.get('fun') ?? null))
    : await functions.find(fun);
  if (!signature || takesName(signature, isForwarded ? args.slice(1) : args, listsArguments)) return reaction;
  return { ...reaction, kwargs: new Map([...kwargs].filter(([key]) => key !== 'name')) };
}

function takesName(
  { params, keywordOnly, keywords }: Signature,
  args: readonly Value[],
  listsArguments: boolean,
): boolean {
  if (!Object.hasOwn(params, 'name')) return keywords !== undefined && !listsArguments;
  const positional = Object.keys(params).filter((name) => !keywordOnly?.includes(name));
  return !positional.slice(0, args.length).includes('name');
}

/** Under a `caller`'s `args`, a list that is not made of mappings alone holds positional arguments. */
function withPositionalArgs(fields: Dict): Dict {
  const args = fields.get('args');
  if (!isList(args) || args.every(isDict)) return fields;
  if (fields.has('arg')) throw new ArgumentError("it has positional arguments under both 'args' and 'arg'");
  return new Map(fields).set('arg', args).set('args', null);
}

function argumentsOf(fields: Dict): Arguments {
  const { args, arg, kwarg } = checkFields(CALL, fields);
  const listed = unpackArguments(arg);
  return { args: listed.args, kwargs: merged([listed.kwargs, kwarg, ...[args ?? []].flat()]) };
}

/** `name=value` items of `arg` become keywords first, so that only those which the file itself spells out do. */
function withKeywords(item: Value, quoting: Quoting): Value {
  const arg = isDict(item) ? item.get('arg') : undefined;
  const lifted = isDict(item) && isList(arg) ? new Map(item).set('arg', packArguments(liftKeywords(arg))) : item;
  return withPillarData(lifted, quoting);
}

/** Reads an argument `pillar` as data if it is the text of a mapping. */
function withPillarData(value: Value, quoting: Quoting): Value {
  if (isList(value)) return value.map((item) => withPillarData(item, quoting));
  if (!isDict(value)) return value;
  const read: Dict = new Map(value);
  for (const [key, item] of value) {
    if (key === 'pillar' && typeof item === 'string') read.set(key, quoting.parseScalar(item, parseMapping));
    else if (ARGUMENT_KEYS.has(key)) read.set(key, withPillarData(item, quoting));
  }
  return read;
}

function merged(parts: readonly Dict[]): Dict {
  const all: Dict = new Map();
  for (const part of parts) for (const [key, value] of part) all.set(key, value);
  return all;
}
