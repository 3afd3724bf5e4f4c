import { createHash, randomInt } from 'node:crypto';
import { release, type } from 'node:os';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import {
  anything,
  count,
  flag,
  integer,
  listOf,
  oneOf,
  param,
  refine,
  seconds,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { repr, str } from '../data/values/repr.ts';
import { float, int, isTruthy, tuple, typeName, type Value } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
import { SALT_VERSION } from '../grains/version.ts';

const anyArguments = {
  params: {},
  rest: 'args',
  restDoc: 'Any arguments.',
  keywords: 'kwargs',
  keywordsDoc: 'Any keyword arguments.',
};
const secondsSince = (start: number): Value => float((performance.now() - start) / 1000);
const duration = refine(seconds, 'a number of seconds from 0 to 2000000', (value) => value <= 2_000_000);

export const ping = define({ doc: 'Answer True, to show that the minion is up.', params: {}, run: () => true });

const alwaysTrue = define({ doc: 'Answer True.', params: {}, run: () => true });
const alwaysFalse = define({ doc: 'Answer False.', params: {}, run: () => false });

export const echo = define({
  doc: 'Give back the text.',
  example: 'hello',
  params: { text: param(anything, 'What to give back.') },
  run: ({ text }) => text,
});

export const outputter = define({
  doc: 'Give back the data, to try an output format.',
  example: "'{ports: [80, 443]}'",
  params: { data: param(anything, 'What to give back.') },
  run: ({ data }) => data,
});

export const sleep = define({
  doc: 'Wait for a number of seconds, then answer True.',
  example: '5',
  params: { length: param(duration, 'How long to wait.') },
  run: ({ length }, { signal }) => setTimeout(length * 1000, true, { signal }),
});

export const rand_sleep = define({
  doc: 'Wait for a random number of seconds up to max, then answer True.',
  example: '10',
  params: { max: param(withDefault(duration, 60), 'The longest wait.') },
  run: ({ max }, { signal }) => setTimeout(randomInt(Math.floor(max) + 1) * 1000, true, { signal }),
});

export const version = define({
  doc: 'Give the version of Salt whose language this minion speaks.',
  params: {},
  run: () => SALT_VERSION,
});

const versionSections = (): Record<string, Record<string, string>> => ({
  'Salt Version': { Salt: SALT_VERSION },
  'Dependency Versions': { 'Node.js': process.versions.node, OpenSSL: process.versions.openssl },
  'System Versions': { system: type(), release: release() },
});

export const versions_information = define({
  doc: 'Give the versions of the language, the runtime and the system.',
  params: {},
  run: versionSections,
});

export const versions_report = define({
  doc: 'Give the versions of the language, the runtime and the system, as text.',
  params: {},
  run: () =>
    Object.entries(versionSections())
      .map(([title, rows]) =>
        [`${title}:`, ...Object.entries(rows).map(([name, value]) => `${name.padStart(12)}: ${value}`)].join('\n'),
      )
      .join('\n\n'),
});

export const arg = define({
  doc: 'Give back the arguments as the minion received them.',
  example: '1 two port=80',
  ...anyArguments,
  run: ({ rest, keywords }) => ({ args: tuple(rest), kwargs: keywords }),
});

export const arg_clean = define({
  doc: 'Give back the arguments, without the keywords that start with two underscores.',
  example: '1 two port=80',
  ...anyArguments,
  run: ({ rest, keywords }) => ({
    args: tuple(rest),
    kwargs: new Map([...keywords].filter(([key]) => !str(key).startsWith('__'))),
  }),
});

export const kwarg = define({
  doc: 'Give back the keyword arguments as the minion received them.',
  example: 'port=80',
  params: {},
  keywords: 'kwargs',
  keywordsDoc: 'Any keyword arguments.',
  run: ({ keywords }) => keywords,
});

export const arg_type = define({
  doc: 'Give the Python type of each argument.',
  example: '1 two port=80',
  ...anyArguments,
  run({ rest, keywords }) {
    const classOf = (value: Value): string => `<class '${typeName(value)}'>`;
    return { args: rest.map(classOf), kwargs: new Map(Array.from(keywords, ([key, value]) => [key, classOf(value)])) };
  },
});

export const arg_repr = define({
  doc: 'Give the arguments as Python would write them.',
  example: '1 two port=80',
  ...anyArguments,
  run: ({ rest, keywords }) => ({ args: repr(tuple(rest)), kwargs: repr(keywords) }),
});

export const get_opts = define({
  doc: "Give this minion's configuration.",
  params: {},
  run: (_, context) => context.call('config.items'),
});

export const conf_test = define({
  doc: 'Give the option test.foo, to try where options are looked up.',
  params: {},
  run: (_, context) => context.call('config.option', ['test.foo']),
});

export const cross_test = define({
  doc: 'Call another function, and give its answer.',
  example: "test.echo '[hello]'",
  params: {
    func: param(text, 'The function to call.'),
    args: param(withDefault(listOf(anything), []), 'Its arguments.'),
  },
  run: ({ func, args }, context) => context.call(func, args),
});

const attempt = define({
  doc: 'Call another function. If it fails, answer None, or its error with return_try_exception.',
  example: 'file.read path=/etc/motd',
  params: {
    module: param(text, 'The function to call.'),
    return_try_exception: param(flag(false), "Answer with the error's message if it fails."),
  },
  keywords: 'kwargs',
  keywordsDoc: 'The keyword arguments of the function.',
  run: ({ module, return_try_exception, keywords }, context) =>
    context.call(module, [], keywords).catch((error) => (return_try_exception ? messageOf(error) : null)),
});

export const fib = define({
  doc: 'Give a Fibonacci number, and the seconds that it took to work out.',
  example: '30',
  params: {
    num: param(
      refine(count, 'a whole number from 0 to 1000000', (value) => value <= 1_000_000),
      'The place in the sequence.',
    ),
  },
  async run({ num }, { signal }) {
    const start = performance.now();
    let [current, next] = [0n, 1n];
    for (let step = 1; step <= num; step++) {
      [current, next] = [next, current + next];
      if (step % 1000 === 0) await setImmediate(undefined, { signal });
    }
    return [int(current), secondsSince(start)];
  },
});

export const collatz = define({
  doc: 'Give the Collatz sequence of a number, and the seconds that it took to work out.',
  example: '27',
  params: {
    start: param(
      refine(count, 'a whole number, 1 or more', (value) => value >= 1),
      'The first number.',
    ),
  },
  run({ start }) {
    const began = performance.now();
    const steps: Value[] = [];
    for (let value = BigInt(start); value !== 1n; value = value % 2n === 0n ? value / 2n : value * 3n + 1n)
      steps.push(int(value));
    return [steps, secondsSince(began)];
  },
});

export const random_hash = define({
  doc: 'Give the hash of a random number up to size.',
  example: 'hash_type=sha1',
  params: {
    size: param(
      withDefault(
        refine(count, 'a whole number from 0 to 10^14', (value) => value <= 1e14),
        9_999_999_999,
      ),
      'The highest number that may be drawn.',
    ),
    hash_type: param(
      withDefault(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'), 'sha256'),
      'The hash algorithm.',
    ),
  },
  run: ({ size, hash_type }) =>
    createHash(hash_type)
      .update(String(randomInt(size + 1)))
      .digest('hex'),
});

export const retcode = define({
  doc: "Answer True, and set the job's return code.",
  example: '3',
  params: { code: param(withDefault(integer, 42), 'The return code.') },
  run({ code }, context) {
    context.setRetcode(code);
    return true;
  },
});

export const exception = define({
  doc: 'Fail with an unexpected error.',
  example: "'Trying the alerts'",
  params: { message: param(withDefault(text, 'Test Exception'), "The error's message.") },
  run({ message }) {
    throw new Error(message);
  },
});

export const raise_exception = define({
  doc: 'Fail with an error of the given name.',
  example: "ValueError 'no such port'",
  params: { name: param(text, "The name with which the error's message starts.") },
  rest: 'args',
  restDoc: 'The rest of the message.',
  run({ name, rest }) {
    throw new BrineError(`${name}: ${rest.map(str).join(', ')}`);
  },
});

export const assertion = define({
  doc: 'Fail unless the value counts as true.',
  example: 'True',
  params: { assertion: param(anything, 'The value to judge, as Python does.') },
  run({ assertion }) {
    if (!isTruthy(assertion)) throw new BrineError('AssertionError');
  },
});

export {
  alwaysFalse as false,
  random_hash as rand_str,
  alwaysTrue as true,
  attempt as try,
  versions_report as versions,
};
