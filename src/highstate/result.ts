// The result of one state, inside the engine and as a job returns it.
import { type Dict, dict, float, isDict } from '../data/values/value.ts';
import type { Chunk, StateResult } from './state.ts';

/** A state's result, with what the engine adds. */
export interface StateReport extends StateResult {
  /** Whether a condition stopped the state, in which case it does not answer watched changes either. */
  readonly skipWatch?: boolean;
  /** Whether the state was skipped because `onchanges` or `onfail` gave no cause to run it. */
  readonly notRun?: boolean;
  /** Work that must wait for the end of the run. Its result then takes the place of this one. */
  readonly atEnd?: () => Promise<StateResult>;
}

export const changesOf = ({ changes }: StateResult): Dict => (isDict(changes) ? changes : dict(changes));
export const hasChanges = (result: StateResult): boolean => changesOf(result).size > 0;
export const commentOf = ({ comment }: StateResult): string =>
  typeof comment === 'string' ? comment : comment.join('\n');
export const failure = (comment: string): StateReport => ({ result: false, comment });

export interface Timing {
  readonly start: Date;
  readonly milliseconds: number;
}

/** Gives a state's result as a job returns it, with Salt's keys. */
export function showResult(
  chunk: Chunk,
  report: StateReport,
  runNumber: number,
  { start, milliseconds }: Timing,
): Dict {
  const { result, warnings, skipWatch, notRun, extra } = report;
  return dict({
    name: chunk.name,
    changes: changesOf(report),
    result,
    comment: commentOf(report),
    warnings: warnings?.length ? warnings : undefined,
    skip_watch: skipWatch || undefined,
    __state_ran__: notRun ? false : undefined,
    ...extra,
    __sls__: chunk.sls || null,
    __run_num__: runNumber,
    start_time: `${start.toTimeString().slice(0, 8)}.${String(start.getMilliseconds()).padStart(3, '0')}000`,
    duration: float(Math.round(milliseconds * 1000) / 1000),
    __id__: chunk.id,
  });
}
