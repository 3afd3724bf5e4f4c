import { anything, flag, mapping, optional, refused, text, withDefault } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import { defineState } from '../execution/context.ts';

const selection = withDefault(anything, false);
const signature = {
  params: {
    name: text,
    data: optional(mapping),
    preload: refused(),
    with_env: selection,
    with_grains: selection,
    with_pillar: selection,
    show_changed: flag(true),
  },
  keywords: 'kwargs',
};

export const send = defineState({
  doc: 'Send an event with the tag `name` to the master. Further keys are added to `data`.',
  ...signature,
  run({ name, data, with_env, with_grains, with_pillar, show_changed, keywords }, context) {
    const changes = show_changed ? { tag: name, data } : {};
    return {
      comment: 'Event would have been fired',
      changes,
      async apply() {
        const kwargs = new Map([...keywords, ...dict({ data, with_env, with_grains, with_pillar })]);
        await context.call('event.send', [name], kwargs);
        return { result: true, changes, comment: 'Event fired' };
      },
    };
  },
});

export const wait = defineState({
  doc: 'As `event.send`, but only when a watched state has changed.',
  ...signature,
  run: () => ({ result: true, comment: '' }),
});

export const fire_master = send;
export const mod_watch = { ...send, doc: 'Send the event, because a watched state has changed.' };
