// The `test` runners, for trying out commands, reactions and orchestrations. They change nothing.
import { createEvent } from '../bus/events/event.ts';
import { BrineError } from '../data/errors/errors.ts';
import { param, withDefault, text, seconds } from '../data/schema/types.ts';
import { pause } from '../data/time/clock.ts';
import { dict } from '../data/values/value.ts';
import { without } from '../data/values/without.ts';
import { define } from '../execution/master-job.ts';

/** These keys of the master's configuration hold passwords and secrets. */
const SECRET_KEYS = ['external_auth', 'sharedsecret', 'rest_cherrypy', 'roster_defaults'];
const PLACEHOLDER_NAMES = new Map([
  ['us', 'foo bar baz qux quux quuz corge grault garply waldo fred plugh xyzzy thud'],
  ['uk', 'wibble wobble wubble flob'],
]);
const STREAM_STEP_MS = 100;

export const arg = define({
  doc: 'Give back the arguments, under `args` and `kwargs`.',
  example: 'one two colour=red',
  params: {},
  rest: 'args',
  restDoc: 'Any values.',
  keywords: 'kwargs',
  keywordsDoc: 'Any keyword arguments.',
  run: ({ rest, keywords }) => ({ args: rest, kwargs: keywords }),
});

export { arg as raw_arg };

export const metasyntactic = define({
  doc: 'List the names that programmers use as placeholders.',
  example: 'uk',
  params: { locality: param(withDefault(text, 'us'), 'Whose names: `us` or `uk`. Any other gives None.') },
  run: ({ locality }) => PLACEHOLDER_NAMES.get(locality)?.split(' ') ?? null,
});

export const stdout_print = define({
  doc: 'Print `foo` for whoever typed the command, and answer `bar`.',
  params: {},
  async run(_, { print }) {
    await print?.('foo\n');
    return 'bar';
  },
});

export const sleep = define({
  doc: 'Wait, and answer True.',
  example: '30',
  params: { s_time: param(withDefault(seconds, 10), 'How many seconds to wait.') },
  async run({ s_time }, { signal }) {
    await wait(s_time * 1000, signal);
    return true;
  },
});

export const stream = define({
  doc: 'Send 99 events `salt/run/<jid>/progress` over ten seconds, each with a `message`, and answer True.',
  params: {},
  async run(_, { master, jid, cause, signal, print }) {
    for (let percent = 1; percent < 100; percent++) {
      const message = `Runner is ${percent}% done`;
      await master.events.publish(createEvent(`salt/run/${jid}/progress`, dict({ message }), cause));
      await print?.(`${message}\n`);
      await wait(STREAM_STEP_MS, signal);
    }
    return true;
  },
});

export const get_opts = define({
  doc: `Give the master's configuration, without ${SECRET_KEYS.map((key) => `\`${key}\``).join(', ')}.`,
  params: {},
  offline: true,
  run: (_, { config }) => without(config.raw, SECRET_KEYS),
});

async function wait(ms: number, signal: AbortSignal): Promise<void> {
  await pause(ms, signal);
  if (signal.aborted) throw new BrineError('The runner was interrupted before its time was up.');
}
