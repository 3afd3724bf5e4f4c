// Reads an event from salt-api, and derives its label, colour and summary from its tag.
import { argumentWords, clipped, joined, pairs } from './format.ts';
import { type Json, type JsonObject, objectOf, textOf } from './json.ts';

export interface BusEvent {
  readonly id: string;
  readonly tag: string;
  readonly time: string;
  readonly minion: string;
  readonly data: JsonObject;
}

export type Tone = 'neutral' | 'good' | 'bad' | 'warn' | 'info' | 'signal';

export function eventOf(value: Json): BusEvent {
  const { id, tag, time, minion, data } = objectOf(value);
  return { id: textOf(id), tag: textOf(tag), time: textOf(time), minion: textOf(minion), data: objectOf(data) };
}

const JOB_TAG = /^salt\/(?:job|run|wheel)\/(\d{20})\/(new|ret)(?:\/|$)/;

export function jobOf(tag: string): { jid: string; isReturn: boolean } | undefined {
  const [, jid, part] = JOB_TAG.exec(tag) ?? [];
  return jid === undefined ? undefined : { jid, isReturn: part === 'ret' };
}

export const hasFailed = ({ success, retcode }: JsonObject): boolean => success === false || Boolean(retcode);

export function kindOf(tag: string, data: JsonObject): { label: string; tone: Tone } {
  const job = jobOf(tag);
  if (job?.isReturn) return hasFailed(data) ? { label: 'failure', tone: 'bad' } : { label: 'return', tone: 'good' };
  if (job) return { label: 'job', tone: 'info' };
  if (tag.startsWith('salt/beacon/')) return { label: 'beacon', tone: 'signal' };
  if (tag.startsWith('salt/reactor/')) return { label: 'reactor', tone: tag.endsWith('/error') ? 'bad' : 'warn' };
  if (tag === 'salt/auth' || tag === 'salt/key') return { label: 'key', tone: 'neutral' };
  if (/^salt\/(minion|presence)\//.test(tag)) return { label: 'minion', tone: 'neutral' };
  return { label: tag.startsWith('salt/netapi/hook') ? 'hook' : 'event', tone: 'neutral' };
}

/** Describes the event in one line. */
export function summaryOf({ tag, data }: BusEvent): string {
  const job = jobOf(tag);
  const fun = clipped(textOf(data['fun']));
  if (job?.isReturn) {
    const value = data['return'];
    if (typeof value !== 'object') return `${fun} returned ${clipped(textOf(value))}`;
    return `${fun} ${hasFailed(data) ? 'failed' : 'succeeded'}`;
  }
  if (job) {
    const target = data['tgt'] === undefined ? '' : `on ${joined(data['tgt'])}`;
    return [fun, argumentWords(data['arg'] ?? data['fun_args']), target].filter(Boolean).join(' ');
  }
  if (tag.startsWith('salt/reactor/')) return clipped(textOf(data['reason']));
  if (tag.startsWith('salt/beacon/')) return pairs(data, ['id']);
  return pairs(data, ['pub', 'tag']);
}
