import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { flag, oneOrMany, param, text, withDefault } from '../../data/schema/types.ts';
import { duration } from '../../data/time/duration.ts';
import { define } from '../../execution/master-job.ts';
import { SCOPE } from '../../reactor/silences.ts';

export const list = define({
  doc: 'List the rules in force: each tag glob, with its files.',
  params: {},
  run: (_, { master }) => master.ask('reactor.list'),
});

export const add = define({
  doc: 'Add a rule for the tag glob `event`. It is stored, and stays until it is deleted.',
  example: "'myapp/deployed' salt://reactor/announce.sls",
  params: {
    event: param(text, 'A glob for the tags of events.'),
    reactors: param(oneOrMany(text), 'The reactor files to run for them.'),
  },
  async run({ event, reactors }, context) {
    const status = await context.master.ask('reactor.add', { tag: event, files: reactors });
    context.setRetcode(Number(!status));
    return { status, comment: status ? 'Reactor added.' : 'Reactor already exists.' };
  },
});

const remove = define({
  doc: 'Delete the rules for the tag glob `event`. One from the configuration comes back when that is read again.',
  example: "'myapp/deployed'",
  params: { event: param(text, "The rule's glob, exactly as it was written.") },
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
  doc: "Close the breakers and clear the guards' counts for the keys, files and reactions that fit these globs.",
  example: 'key=web1',
  params: {
    key: param(glob, 'A glob for the keys by which guards count.'),
    sls: param(glob, 'A glob for the reactor files.'),
    reaction: param(glob, 'A glob for the ids of reactions.'),
    slots: param(flag(false), 'Also stop counting their running jobs towards `concurrency`.'),
    counts: param(flag(false), 'Also start the counts of `reactor.status` from zero.'),
  },
  run: ({ key, sls, reaction, slots, counts }, { master }) =>
    master.ask('reactor.reset', { key, sls, reaction, slots, counts }),
});

export const silence = define({
  doc: `Keep reactions from running for a while. \`tag\`, \`minion\` and \`sls\` are globs, and all that are given must fit.
A silenced minion's events cause no reaction, and no \`local\` reaction runs on it.`,
  example: "minion=db1 duration=2h reason='disk swap'",
  params: {
    ...SCOPE,
    duration: param(duration, 'How long the silence lasts.'),
    reason: param(text, 'Why it was set, for those who list the silences.'),
  },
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
  example: '"$SILENCE_ID"',
  params: { id: param(text, "The silence's id, from `reactor.silences`.") },
  async run({ id }, { master }) {
    if (await master.ask('reactor.unsilence', { id })) return true;
    throw new BrineError(`There is no silence '${id}'. It may have ended: see reactor.silences.`);
  },
});
