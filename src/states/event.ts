import { anything, flag, mapping, optional, param, refused, text, withDefault } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import { defineState } from '../execution/context.ts';

const selection = withDefault(anything, false);
const signature = {
  params: {
    name: param(text, "The event's tag."),
    data: param(optional(mapping), "The event's data."),
    preload: refused(),
    with_env: param(
      selection,
      "Add the minion's environment variables under `environ`: all with True, or those in a list.",
    ),
    with_grains: param(selection, 'Add the grains under `grains`: all with True, or those in a list.'),
    with_pillar: param(selection, 'Add the pillar under `pillar`: all with True, or the top keys in a list.'),
    show_changed: param(flag(true), 'Report the tag and the data as changes. With False the state has none.'),
  },
  keywords: 'kwargs',
  keywordsDoc: 'Further keys of the data.',
};

export const send = defineState({
  doc: 'Send an event to the master.',
  example: { id: 'myapp/deployed', args: ['data: {version: 1.4.2}'] },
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
  example: { id: 'myapp/reconfigured', args: ['watch:\n- file: /etc/app.conf'] },
  ...signature,
  run: () => ({ result: true, comment: '' }),
});

export const fire_master = send;
export const mod_watch = {
  ...send,
  doc: 'Send the event, because a watched state has changed.',
  example: { id: 'myapp/reconfigured', fun: 'wait', args: ['watch:\n- file: /etc/app.conf'] },
};
