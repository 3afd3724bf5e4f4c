// What came of calling a function, in Salt's terms.
import { type Cause, createEvent, type Event } from '../bus/events/event.ts';
import { ArgumentError, BrineError, messageOf, UnknownFunctionError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { dict, isDict, isTruthy, type Value } from '../data/values/value.ts';
import { type DispatchedJob, returnTag } from './job.ts';

export interface Outcome {
  readonly value: Value;
  readonly retcode: number;
  /** The outputter that the function asks for. */
  readonly output?: string;
  /** Whether the function failed to return. `value` then says why. */
  readonly raised?: boolean;
  /** Whether the job was cut off, so that nobody knows how far it got. */
  readonly interrupted?: boolean;
  /** Whether no function has this name. */
  readonly unknown?: boolean;
}

/** As in Salt, an answer with a false `result` or `success` is a failure even if the function set no code. */
export function returned(value: Value, retcode: number, output?: string): Outcome {
  const hasFalse = (key: string): boolean => isDict(value) && value.has(key) && !isTruthy(value.get(key));
  const reportsFailure = hasFalse('result') || hasFalse('success');
  return { value, output, retcode: retcode === 0 && reportsFailure ? 1 : retcode };
}

export function raised(error: unknown, name: string, log: Log): Outcome {
  if (error instanceof UnknownFunctionError) return { ...failed(error.message), unknown: true };
  if (error instanceof ArgumentError) return failed(error.message);
  if (error instanceof BrineError) return failed(`ERROR: ${error.message}`);
  if (error instanceof Error) log.debug(`${name} failed with ${error.name}:\n${framesOf(error)}`);
  return failed(`ERROR executing '${name}': ${messageOf(error)}`);
}

/** Gives a stack trace without the error's message, which may quote an argument of the job. */
function framesOf({ stack = '', message }: Error): string {
  const afterMessage = stack.slice(stack.indexOf(message) + message.length);
  return afterMessage
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .join('\n');
}

export function failed(reason: string): Outcome {
  return { value: reason, retcode: 1, raised: true };
}

export function returnEvent(
  minion: string,
  { jid, fun, arg, user }: Pick<DispatchedJob, 'jid' | 'fun' | 'arg' | 'user'>,
  { value, retcode, output, interrupted }: Outcome,
  cause: Cause | null,
  id?: string,
): Event {
  const data = dict({
    cmd: '_return',
    id: minion,
    success: retcode === 0,
    return: value,
    retcode,
    out: output,
    interrupted,
  });
  data.set('jid', jid).set('fun', fun).set('fun_args', arg).set('user', user);
  return createEvent(returnTag(jid, minion), data, cause, id);
}
