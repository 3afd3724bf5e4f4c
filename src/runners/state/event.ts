import type { Envelope } from '../../bus/events/event.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { dumpJson, toJsonCompatible } from '../../data/json/json.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import {
  flag,
  integer,
  noEffect,
  oneOf,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { duration } from '../../data/time/duration.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { define } from '../../execution/master-job.ts';

export const event = define({
  doc: 'Print events as they happen: the tag, a tab, and the data as JSON. It follows the bus through a restart of the master.',
  example: "'salt/job/*/ret/*' pretty=True",
  params: {
    tagmatch: param(withDefault(text, '*'), 'A glob that the tag must fit.'),
    count: param(withDefault(integer, -1), 'End after this many events. With -1 it never ends.'),
    quiet: param(flag(false), 'Print nothing, and only wait for the events.'),
    sock_dir: refused(),
    pretty: param(flag(false), 'Indent the JSON, and sort its keys.'),
    node: noEffect(withDefault(oneOf('master'), 'master'), "Only the master's bus can be followed."),
    since: param(optional(duration), 'Start this long ago, as in `10m`.'),
  },
  output: 'quiet',
  async run({ tagmatch, count, quiet, pretty, since }, { master, print, signal, cause, jid }) {
    if (!print) throw new BrineError('state.event needs a terminal to print to. Run it with salt-run.');
    const matches = globMatcher(tagmatch);
    // Following starts at this job's own `new` event, so that whoever has seen that event knows that no later one is
    // missed.
    const from =
      since === null
        ? { seq: (await master.events.last(`salt/run/${jid}/new`))?.seq ?? (await master.events.extent()).next }
        : { time: Math.max(0, Date.now() - since) };
    let left = count;
    for await (const stored of master.events.follow({ from, signal })) {
      if (stored.id === cause.id) continue;
      for (const [tag, data] of await asSaltShowsIt(stored, matches)) {
        if (!quiet) await print(`${printable(tag)}\t${jsonOf(data, pretty)}\n`);
        left--;
        if (left === 0) return;
      }
    }
  },
});

function jsonOf(data: Dict, pretty: boolean): string {
  const shown = toJsonCompatible(data);
  if (!pretty) return dumpJson(shown);
  try {
    return dumpJson(shown, { indent: 4, sortKeys: true });
  } catch {
    // Keys of different types, such as 1 and 'a', have no order.
    return dumpJson(shown, { indent: 4 });
  }
}

/**
 * Salt fires an event whose tag is the bare job id before each job's `new` event. Brine does not store it, so it is
 * made up here.
 */
async function asSaltShowsIt(stored: Envelope, matches: (tag: string) => boolean): Promise<[string, Dict][]> {
  const jid = /^salt\/job\/(\d+)\/new$/.exec(stored.tag)?.[1];
  const tags = (jid === undefined ? [stored.tag] : [jid, stored.tag]).filter(matches);
  const data = tags.length > 0 && (await stored.open());
  if (!data) return [];
  return tags.map((tag) => [
    tag,
    tag === jid ? dict({ minions: data.get('minions'), _stamp: data.get('_stamp') }) : data,
  ]);
}

/** A minion chooses its tags, and must not be able to forge a line or drive the terminal with one. */
function printable(tag: string): string {
  return tag.replace(
    /[\p{Cc}\p{Zl}\p{Zp}]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
