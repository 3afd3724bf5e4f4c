import { createEvent } from '../bus/events/event.ts';
import {
  anything,
  boolean,
  either,
  listOf,
  mapping,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';

/** True for all of it, or the names of the keys to send. */
const selection = withDefault(either(boolean, listOf(text)), false);

function select(source: Dict, wanted: boolean | string[]): Dict | undefined {
  if (typeof wanted === 'boolean') return wanted ? source : undefined;
  return new Map([...source].filter(([key]) => wanted.some((name) => name === key)));
}

async function toMaster(tag: string, data: Value, { events, config }: MinionContext): Promise<true> {
  await events.send(tag, dict({ id: config.id, tag, data, cmd: '_minion_event' }));
  return true;
}

const tagParam = param(text, "The event's tag.");

export const send = define({
  doc: `Send an event to the master.
Reactor files find \`data\`, and any other keyword arguments, under data['data'].`,
  example: "myapp/deployed '{version: 1.4.2}'",
  params: {
    tag: tagParam,
    data: param(optional(mapping), "The event's data."),
    preload: refused(),
    with_env: param(
      selection,
      "Add the minion's environment variables under `environ`: all with True, or those in a list.",
    ),
    with_grains: param(selection, 'Add the grains under `grains`: all with True, or those in a list.'),
    with_pillar: param(selection, 'Add the pillar under `pillar`: all with True, or the top keys in a list.'),
    with_env_opts: refused(false),
  },
  keywords: 'kwargs',
  keywordsDoc: 'Further keys of the data.',
  async run({ tag, data, with_env, with_grains, with_pillar, keywords }, context) {
    const pillar = with_pillar === false ? undefined : select(await context.pillar(), with_pillar);
    const added = dict({
      environ: with_env === false ? undefined : select(dict(process.env), with_env),
      grains: select(context.grains, with_grains),
      pillar,
    });
    return toMaster(tag, new Map([...added, ...keywords, ...(data ?? [])]), context);
  },
});

export const fire_master = define({
  doc: 'Send an event to the master. It is `event.send` with the data first, which may be any value.',
  example: "'{version: 1.4.2}' myapp/deployed",
  params: { data: param(anything, "The event's data."), tag: tagParam, preload: refused() },
  run: ({ data, tag }, context) => toMaster(tag, data, context),
});

export const fire = define({
  doc: 'Fire an event that stays on this minion, for its own reactor.',
  example: "'{queue: mail}' myapp/stalled",
  params: { data: param(mapping, "The event's data."), tag: tagParam },
  inDaemon: true,
  run({ data, tag }, { daemon, cause }) {
    daemon.localEvents.emit('event', createEvent(tag, data, cause));
    return true;
  },
});
