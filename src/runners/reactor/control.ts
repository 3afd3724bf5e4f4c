import { duration } from '../../data/time/duration.ts';
import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { flag, oneOrMany, text, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/master-job.ts';
import { SCOPE } from '../../reactor/silences.ts';

export const list = define({
  doc: 'List the rules in force: each tag glob, with its files.',
  params: {},
  run: (_, { master }) => master.ask('reactor.list'),
});

export const add = define({
  doc: 'Add a rule for the tag glob `event`. It is stored, and stays until it is deleted.',
  params: { event: text, reactors: oneOrMany(text) },
  async run({ event, reactors }, context) {
    const status = await context.master.ask('reactor.add', { tag: event, files: reactors });
    context.setRetcode(Number(!status));
    return { status, comment: status ? 'Reactor added.' : 'Reactor already exists.' };
  },
});

const remove = define({
  doc: 'Delete the rules for the tag glob `event`. One from the configuration comes back when that is read again.',
  params: { event: text },
  async run({ event }, context) {
    const status = await context.master.ask('reactor.delete', { tag: event });
    context.setRetcode(Number(!status));
    return { status, comment: status ? 'Reactor deleted.' : 'Reactor does not exist.' };
  },
});
export { remove as delete };

export const status = define({
  doc: "Show each rule's counts and last error, the backlog of events, open breakers and silences.",
  params: {},
  run: (_, { master }) => master.ask('reactor.status'),
});

const glob = withDefault(text, '*');

export const reset = define({
  doc: `Close the breakers and clear the guards' counts for the keys, files and reactions that fit these globs.
With \`slots\`, their running jobs also stop counting towards \`concurrency\`. With \`counts\`, reactor.status starts from zero.`,
  params: { key: glob, sls: glob, reaction: glob, slots: flag(false), counts: flag(false) },
  run: ({ key, sls, reaction, slots, counts }, { master }) =>
    master.ask('reactor.reset', { key, sls, reaction, slots, counts }),
});

export const silence = define({
  doc: `Keep reactions from running for a while. \`tag\`, \`minion\` and \`sls\` are globs, and all that are given must fit.
A silenced minion's events cause no reaction, and no \`local\` reaction runs on it.`,
  params: { ...SCOPE, duration, reason: text },
  run({ tag, minion, sls, duration: forMs, reason }, { master, user }) {
    if (tag === null && minion === null && sls === null)
      throw new ArgumentError("Give tag, minion or sls. To silence everything, give tag='*'.");
    return master.ask('reactor.silence', { tag, minion, sls, forMs, reason, user });
  },
});

export const silences = define({
  doc: 'List the silences that have not ended.',
  params: {},
  run: (_, { master }) => master.ask('reactor.silences'),
});

export const unsilence = define({
  doc: 'End a silence early.',
  params: { id: text },
  async run({ id }, { master }) {
    if (await master.ask('reactor.unsilence', { id })) return true;
    throw new BrineError(`There is no silence '${id}'. It may have ended: see reactor.silences.`);
  },
});
