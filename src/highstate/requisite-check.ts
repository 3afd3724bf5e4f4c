// Decides from the results of its requisites whether a state runs.
import type { RequisiteKind } from './requisites.ts';
import { failure, hasChanges, type StateReport } from './result.ts';
import type { Chunk } from './state.ts';

export interface RequisiteResult {
  readonly chunk: Chunk;
  /** The requisite's report. For `prereq` it is that of a dry run. */
  readonly report: StateReport;
}

/** Either the report of a state that does not run, or the watched states that changed. */
export type RequisiteVerdict = { readonly instead: StateReport } | { readonly changed: Chunk[] };

export function checkRequisites(requisites: ReadonlyMap<RequisiteKind, readonly RequisiteResult[]>): RequisiteVerdict {
  const under = (...names: RequisiteKind[]): RequisiteResult[] => names.flatMap((name) => requisites.get(name) ?? []);
  const failed = ({ report }: RequisiteResult): boolean => report.result === false;
  const changed = (requisite: RequisiteResult): boolean => !failed(requisite) && hasChanges(requisite.report);
  const succeeded = (requisite: RequisiteResult): boolean => !failed(requisite) && !requisite.report.notRun;
  const unlessAny = (kind: RequisiteKind, suffices: (requisite: RequisiteResult) => boolean): RequisiteResult[] =>
    under(kind).some(suffices) ? [] : under(kind);

  const blocking = [
    ...under('require', 'watch', 'prereq', 'onchanges', 'prerequired'),
    ...unlessAny('require_any', succeeded),
    ...unlessAny('watch_any', succeeded),
    ...unlessAny('onchanges_any', changed),
  ].filter(failed);
  if (blocking.length > 0) {
    const names = new Set(blocking.map(({ chunk }) => `${chunk.sls}.${chunk.id}`));
    return { instead: failure(`One or more requisite failed: ${[...names].join(', ')}`) };
  }
  if (requisites.has('prereq') && !under('prereq').some(({ report }) => report.result === null))
    return { instead: { result: true, comment: 'No changes detected' } };

  // In a dry run, a state that would change might also fail.
  const mayHaveFailed = ({ report }: RequisiteResult): boolean => report.result !== true;
  const hasCause = under('onchanges', 'onchanges_any').some(changed);
  const noFailure =
    (['onfail', 'onfail_any'] as const).some((kind) => requisites.has(kind) && !under(kind).some(mayHaveFailed)) ||
    !under('onfail_all').every(mayHaveFailed);
  if (noFailure && !hasCause) return notRun('State was not run because onfail req did not change');
  if (!hasCause && under('onchanges', 'onchanges_any').length > 0)
    return notRun('State was not run because none of the onchanges reqs changed');
  return {
    changed: under('watch', 'watch_any')
      .filter(changed)
      .map(({ chunk }) => chunk),
  };
}

const notRun = (comment: string): RequisiteVerdict => ({ instead: { result: true, comment, notRun: true } });
