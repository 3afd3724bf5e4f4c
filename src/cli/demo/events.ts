// Reads the events that the demo sees, and words them for its narration.
import { MINION, SERVICE } from './files.ts';

export interface DemoEvent {
  readonly tag: string;
  readonly data: Readonly<Record<string, unknown>>;
}

/** Reads a line of `salt-run state.event`: the tag, a tab and the data as JSON. */
export function parseEvent(line: string): DemoEvent | null {
  const tab = line.lastIndexOf('\t{');
  return tab < 0 ? null : { tag: line.slice(0, tab), data: JSON.parse(line.slice(tab + 1)) as DemoEvent['data'] };
}

/** Says whether the service is running, or gives `undefined` if the event is not from its beacon. */
export function reportedState({ tag, data }: DemoEvent): boolean | undefined {
  if (tag !== `salt/beacon/${MINION}/service/${SERVICE}`) return undefined;
  const state = data[SERVICE];
  return typeof state === 'object' && state !== null && 'running' in state && state.running === true;
}

export const isPendingKey = ({ tag, data }: DemoEvent): boolean => tag === 'salt/auth' && data['act'] === 'pend';
export const isBreaker = ({ tag }: DemoEvent): boolean => tag === 'salt/reactor/breaker';
export const isReturn = ({ tag }: DemoEvent): boolean => /^salt\/job\/\d+\/ret\//.test(tag);

/** Describes the event in a few words, or gives null if it says nothing new. */
export function describe(event: DemoEvent): string | null {
  const { tag, data } = event;
  const text = (key: string): string => brief(data[key]);
  const running = reportedState(event);
  if (running !== undefined) return `the beacon says that ${SERVICE} is ${running ? 'up' : 'down'}`;
  if (isPendingKey(event)) return `${text('id')} asks for its key to be accepted`;
  if (isReturn(event)) return `${text('fun')} on ${text('id')} returned ${text('return')}`;
  if (tag === 'salt/auth') return `${text('id')} ${data['act'] === 'accept' ? 'is let in' : 'is turned away'}`;
  if (tag.startsWith('salt/reactor/')) return String(data['reason']);
  if (tag === 'salt/key') return `${text('act')}: the key of ${text('id')}`;
  if (tag === `salt/minion/${MINION}/start`) return `${MINION} is ready`;
  if (/^salt\/job\/\d+\/new$/.test(tag)) return `the master sends ${text('fun')} to ${text('tgt')}`;
  // Runners announce themselves, and a bare job id repeats the job's `new` event.
  if (/^(salt\/(run|wheel)\/|\d+$)/.test(tag)) return null;
  return brief({ ...data, _stamp: undefined });
}

function brief(value: unknown): string {
  const text = typeof value === 'string' && !value.includes('\n') ? value : JSON.stringify(value ?? null);
  return text.length > 100 ? `${text.slice(0, 100)}...` : text;
}
