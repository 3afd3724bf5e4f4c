// The Trace page draws the causes and effects of an event or a job on a timeline.
import type { VNode } from 'preact';
import { jobOf, kindOf } from '../event.ts';
import { counted, dateAndTime, duration, joined } from '../format.ts';
import { useQuery } from '../hooks.ts';
import { type Json, type JsonObject, listOf, numberOf, objectOf, textOf } from '../json.ts';
import { Badge, Facts, Heading, Loaded, useFirst } from '../parts/layout.tsx';
import { linkTo } from '../route.ts';

interface Step {
  readonly fields: JsonObject;
  readonly tag: string;
  readonly depth: number;
  /** The times of this step's cause and of the step itself, in milliseconds after the first cause. */
  readonly from: number;
  readonly to: number;
}

function flatten(value: Json, depth = 0, from = 0): Step[] {
  const fields = objectOf(value);
  const to = numberOf(fields['after_ms']);
  const effects = listOf(fields['effects']).flatMap((effect) => flatten(effect, depth + 1, to));
  return [{ fields, tag: textOf(fields['tag']), depth, from, to }, ...effects];
}

const TICKS = [0, 1, 2, 3, 4];

/** Gives the smallest round distance between ticks at which the axis covers `span`. */
function tickFor(span: number): number {
  const least = Math.max(1, span / (TICKS.length - 1));
  const unit = 10 ** Math.floor(Math.log10(least));
  return unit * ([1, 2, 3, 4, 5, 6, 8].find((factor) => unit * factor >= least) ?? 10);
}

function explanation({ fields, tag }: Step): string[] {
  const text = (name: string): string => textOf(fields[name]);
  const lines = [text('reason'), text('note')];
  if (jobOf(tag)?.isReturn) lines.push(`${text('fun')} ${fields['success'] === false ? 'failed' : 'succeeded'}`);
  else if (text('fun')) lines.push(`${text('fun')} on ${joined(fields['minions']) || 'the master'}`);
  if (text('minion')) lines.push(`Sent by ${text('minion')}`);
  if (text('user')) lines.push(`Started by ${text('user')}`);
  if (text('reaction')) lines.push(`“${text('reaction')}” in ${text('sls')}`);
  if (text('rule')) lines.push(`By the rule ${text('rule')}`);
  return lines.filter(Boolean);
}

function Row({ step, axis }: { step: Step; axis: number }): VNode {
  const { label, tone } = kindOf(step.tag, step.fields);
  const jid = jobOf(step.tag)?.jid;
  const share = (ms: number): string => `${(100 * Math.max(0, ms)) / axis}%`;
  return (
    <li>
      <div class={step.depth > 0 ? 'step effect' : 'step'} style={{ '--depth': Math.min(step.depth, 8) }}>
        <p class="step-name">
          <Badge tone={tone}>{label}</Badge>
          <code>{jid ? <a href={linkTo('jobs', jid)}>{step.tag}</a> : step.tag}</code>
        </p>
        {explanation(step).map((line) => (
          <p class="muted">{line}</p>
        ))}
      </div>
      <div class={`track ${tone}`}>
        <div class="span" style={{ left: share(step.from), width: share(step.to - step.from) }}>
          <span>+{duration(step.to)}</span>
        </div>
      </div>
    </li>
  );
}

function Timeline({ root }: { root: Json }): VNode {
  const steps = flatten(root);
  const [shown, more] = useFirst(steps, 200);
  const span = Math.max(...steps.map(({ to }) => to));
  const tick = tickFor(span);
  const returns = steps.filter(({ tag }) => jobOf(tag)?.isReturn);
  const failures = returns.filter(({ fields }) => fields['success'] === false).length;
  const facts = {
    Began: dateAndTime(textOf(objectOf(root)['time'])),
    'First cause to last effect': duration(span),
    Jobs: steps.filter(({ tag }) => jobOf(tag)?.isReturn === false).length,
    Returns: failures > 0 ? `${returns.length}, with ${counted(failures, 'failure')}` : returns.length,
  };
  return (
    <>
      <div class="card figures">
        <Facts facts={facts} />
      </div>
      <section class="card timeline" aria-label="Timeline">
        <div class="axis" aria-hidden="true">
          <span>Step</span>
          <div>
            {TICKS.map((index) => (
              <span>{duration(index * tick)}</span>
            ))}
          </div>
        </div>
        <ol>
          {shown.map((step) => (
            <Row step={step} axis={tick * (TICKS.length - 1)} />
          ))}
        </ol>
        {more}
      </section>
    </>
  );
}

export function Trace({ id }: { id: string }): VNode {
  const query = useQuery((api) => api.read('event.trace', { id }), /^salt\/(job|run|wheel|reactor)\//);
  return (
    <>
      <Heading title="Trace" about="Why it happened, and what came of it." />
      <Loaded query={query}>{(root) => <Timeline root={root} />}</Loaded>
    </>
  );
}
