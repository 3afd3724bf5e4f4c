// Shows the return of a state run, with a row for each state.
import type { VNode } from 'preact';
import type { Tone } from '../event.ts';
import { duration } from '../format.ts';
import { isObject, type Json, type JsonObject, numberOf, objectOf, textOf } from '../json.ts';
import { Badge, useFirst } from './layout.tsx';
import { Tree } from './tree.tsx';

const TONES = {
  failed: 'bad',
  'would change': 'warn',
  changed: 'info',
  unchanged: 'neutral',
} as const satisfies Record<string, Tone>;

interface StateResult {
  readonly key: string;
  readonly outcome: keyof typeof TONES;
  readonly fields: JsonObject;
}

const hasChanges = (fields: JsonObject): boolean => Object.keys(objectOf(fields['changes'])).length > 0;

function outcomeOf(fields: JsonObject): StateResult['outcome'] {
  if (fields['result'] === null) return 'would change';
  if (fields['result'] !== true) return 'failed';
  return hasChanges(fields) ? 'changed' : 'unchanged';
}

/** Gives the states in the order in which they ran, or `undefined` if the value is not the return of a state run. */
export function statesOf(value: Json | undefined): StateResult[] | undefined {
  // An orchestration wraps its results as {outputter, data: {master: results}}.
  const { outputter, data } = objectOf(value);
  const entries = Object.entries(objectOf(outputter === 'highstate' ? Object.values(objectOf(data))[0] : value));
  if (entries.length === 0 || !entries.every(([key, each]) => key.includes('_|-') && isObject(each))) return undefined;
  return entries
    .map(([key, each]) => ({ key, fields: objectOf(each), outcome: outcomeOf(objectOf(each)) }))
    .sort((a, b) => numberOf(a.fields['__run_num__']) - numberOf(b.fields['__run_num__']));
}

export function StateCounts({ states }: { states: readonly StateResult[] }): VNode {
  return (
    <>
      {Object.entries(TONES).map(([outcome, tone]) => {
        const count = states.filter((state) => state.outcome === outcome).length;
        return count > 0 && <Badge tone={tone}>{`${count} ${outcome}`}</Badge>;
      })}
    </>
  );
}

function State({ state: { key, outcome, fields } }: { state: StateResult }): VNode {
  const parts = key.split('_|-');
  const id = parts[1];
  const name = textOf(fields['name']);
  return (
    <details class="state" open={outcome !== 'unchanged'}>
      <summary>
        <Badge tone={TONES[outcome]}>{outcome}</Badge>
        <strong>{id}</strong>
        <code class="muted clip">{`${parts[0]}.${parts.at(-1)} ${name === id ? '' : name}`}</code>
        <span class="muted end">{duration(numberOf(fields['duration']))}</span>
      </summary>
      <div class="state-body">
        <p class="comment">{textOf(fields['comment'])}</p>
        {hasChanges(fields) && <Tree value={fields['changes']} />}
      </div>
    </details>
  );
}

export function States({ states }: { states: readonly StateResult[] }): VNode {
  const [shown, more] = useFirst(states, 500);
  return (
    <div>
      {shown.map((state) => (
        <State key={state.key} state={state} />
      ))}
      {more}
    </div>
  );
}
