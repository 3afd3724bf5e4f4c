import { createEvent } from '../bus/events/event.ts';
import {
  anything,
  boolean,
  either,
  listOf,
  mapping,
  optional,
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

export const send = define({
  doc: `Send an event to the master.
Reactor files find \`data\`, and any other keyword arguments, under data['data'].`,
  params: {
    tag: text,
    data: optional(mapping),
    preload: refused(),
    with_env: selection,
    with_grains: selection,
    with_pillar: selection,
    with_env_opts: refused(false),
  },
  keywords: 'kwargs',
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
  params: { data: anything, tag: text, preload: refused() },
  run: ({ data, tag }, context) => toMaster(tag, data, context),
});

export const fire = define({
  doc: 'Fire an event that stays on this minion, for its own reactor.',
  params: { data: mapping, tag: text },
  inDaemon: true,
  run({ data, tag }, { daemon, cause }) {
    daemon.localEvents.emit('event', createEvent(tag, data, cause));
    return true;
  },
});
