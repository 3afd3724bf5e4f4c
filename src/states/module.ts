// Execution functions as states. As in Salt, a dry run of these lists no changes.
import { ArgumentError, BrineError, messageOf } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import type { Arguments, Extra, Signature } from '../data/schema/function.ts';
import {
  anything,
  check,
  type Checked,
  listOf,
  mapping,
  optional,
  param,
  refused,
  supportedNames,
  text,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, type Value } from '../data/values/value.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';

const PARAMS = {
  name: param(text, 'In the old form, the function to call. In the new form it has no effect.'),
  saltenv: param(
    optional(text),
    'The environment of `salt://` URLs. The old form also passes it to a function that has this parameter.',
  ),
  returner: refused(),
};
const signature = {
  params: PARAMS,
  keywords: 'kwargs',
  keywordsDoc:
    "In the new form, each function with the list of its arguments. In the old form, the function's arguments.",
};

/** A state has these keys itself, so the old form gives a function's own with `m_` in front. */
const RESERVED = /^m_(name|names|fun|state|saltenv)$/;

const ignored = (key: string, known: string[] = []): string =>
  `'${key}' is not an argument of this state, and was ignored.${didYouMean(key, known)}`;

const failedOutright = (answer: Value): boolean =>
  answer === false || (isDict(answer) && (answer.get('retcode') ?? 0) !== 0);

const holdsFailure = (answer: Value): boolean =>
  isDict(answer) && (answer.get('result') === false || [...answer.values()].some(holdsFailure));

/**
 * Judges an answer for the old form, which also finds a false `result` nested in it, as in the answer of a state run.
 */
function succeeded(answer: Value): boolean {
  return !failedOutright(answer) && ((isDict(answer) && answer.get('result') === true) || !holdsFailure(answer));
}

function oldFormArguments(
  given: Dict,
  { params, rest, keywords, keywordOnly }: Signature,
): Arguments & { warnings: string[] } {
  const kwargs: Dict = new Map();
  const warnings: string[] = [];
  let more: Value[] = [];
  for (const [key, value] of given) {
    const name = str(key).replace(RESERVED, '$1');
    if (Object.hasOwn(params, name)) kwargs.set(name, value);
    else if (rest !== undefined && (name === rest || name === 'args')) more = check(listOf(anything), value, name);
    else if (name === keywords || name === 'kwargs')
      check(mapping, value, name).forEach((item, inner) => kwargs.set(inner, item));
    else warnings.push(ignored(str(key), supportedNames(params)));
  }
  if (more.length === 0) return { args: [], kwargs, warnings };
  const positional = Object.keys(params).filter((name) => !keywordOnly?.includes(name));
  const args = [...positional.map((name) => kwargs.get(name) ?? null), ...more];
  for (const name of positional) kwargs.delete(name);
  return { args, kwargs, warnings };
}

async function planOldForm(
  { name, saltenv, keywords }: Checked<typeof PARAMS> & Extra,
  context: StateContext,
): Promise<StatePlan> {
  const declaration = await context.functions.get(name);
  const inherited: [Value, Value][] = saltenv !== null && 'saltenv' in declaration.params ? [['saltenv', saltenv]] : [];
  const { args, kwargs, warnings } = oldFormArguments(new Map([...inherited, ...keywords]), declaration);
  return {
    comment: `Module function ${name} is set to execute`,
    warnings,
    async apply() {
      const ret = await context.call(name, args, kwargs);
      return { result: succeeded(ret), changes: { ret }, comment: `Module function ${name} executed`, warnings };
    },
  };
}

/** A suffix, as in `cmd.run:second`, lets one state call a function twice. */
const functionOf = (key: string): string => key.replace(/:.*/s, '');

async function callEach(calls: [string, Value][], context: StateContext): Promise<StateResult> {
  const changes: Dict = new Map();
  const comment: string[] = [];
  for (const [key, given] of calls) {
    const items = given === null ? [] : [given].flat();
    const kwargs: Dict = new Map(items.filter(isDict).flatMap((item) => [...item]));
    try {
      const answer = await context.call(
        functionOf(key),
        items.filter((item) => !isDict(item)),
        kwargs,
      );
      const failed = failedOutright(answer);
      const said = isDict(answer) ? (answer.get('comment') ?? (failed ? answer : 'Success')) : answer;
      if (!failed) changes.set(key, answer);
      comment.push(`${failed ? `'${key}' failed` : key}: ${str(said)}`);
    } catch (error) {
      if (!(error instanceof BrineError)) throw error;
      comment.push(`'${key}' failed: ${messageOf(error)}`);
      // As in Salt, the later functions still run after wrong arguments, but not after another error.
      if (!(error instanceof ArgumentError)) break;
    }
  }
  return { result: changes.size === calls.length, changes, comment: comment.join(', ') };
}

async function planNewForm(given: Dict, context: StateContext): Promise<StatePlan> {
  const entries = Array.from(given, ([key, value]): [string, Value] => [str(key), value]);
  const calls = entries.filter(([key]) => key.includes('.'));
  const keys = calls.map(([key]) => key);
  for (const key of keys) await context.functions.get(functionOf(key));
  const warnings = entries.filter(([key]) => !key.includes('.')).map(([key]) => ignored(key));
  const shared = { warnings, extra: { name: keys } };
  return {
    ...shared,
    comment: `Function ${keys.map(functionOf).join(', ')} to be executed.`,
    apply: async () => ({ ...(await callEach(calls, context)), ...shared }),
  };
}

export const run = defineState({
  doc: `Call execution functions. It counts as a change, and fails if one gives False or a \`retcode\` other than 0.
In the new form each function is a key, with the list of its arguments. In the old form \`name\` is the function and the other keys are its arguments: write \`m_name\` for its own \`name\`, and put further keywords under \`kwargs\`.`,
  example: { id: 'publish-addresses', args: ['mine.send:\n- network.ip_addrs\n- cidr: 10.0.0.0/8'] },
  ...signature,
  run: (params, context) =>
    [...params.keywords.keys()].some((key) => str(key).includes('.'))
      ? planNewForm(params.keywords, context)
      : planOldForm(params, context),
});

export const wait = defineState({
  doc: 'As `module.run`, but only when a watched state has changed.',
  example: { id: 'update-mine', args: ['mine.update: []', 'watch:\n- file: /etc/hosts'] },
  ...signature,
  run: () => ({ result: true, comment: '' }),
});

export const watch = wait;
export const mod_watch = {
  ...run,
  doc: 'Call the functions, because a watched state has changed.',
  example: { id: 'update-mine', fun: 'wait', args: ['mine.update: []', 'watch:\n- file: /etc/hosts'] },
};
