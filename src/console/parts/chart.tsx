// Draws a bar chart of what a rule did in each minute of the last hour.
import type { VNode } from 'preact';
import { dateAndTime } from '../format.ts';
import { type JsonObject, numberOf, textOf } from '../json.ts';

export const COUNTS = ['matched', 'ran', 'held', 'failed'] as const;
const MINUTES = 60;
const MINUTE_MS = 60_000;
/** These three sizes are in the units of the SVG's viewBox. */
const STEP = 10;
const BAR = 7;
const HEIGHT = 60;

const reactions = (minute: JsonObject): number =>
  numberOf(minute['ran']) + numberOf(minute['held']) + numberOf(minute['failed']);

/** Draws one minute. Its outcomes are stacked, in front of the bar for the events that matched. */
function Minute({ minute, x, scale }: { minute: JsonObject; x: number; scale: number }): VNode {
  let stacked = 0;
  const bars = [];
  for (const name of COUNTS) {
    const height = numberOf(minute[name]) * scale;
    if (name !== 'matched') stacked += height;
    const top = name === 'matched' ? height : stacked;
    if (height > 0) bars.push(<rect class={name} x={x} y={HEIGHT - top} width={BAR} height={height} />);
  }
  const counts = COUNTS.map((name) => `${numberOf(minute[name])} ${name}`).join(', ');
  return (
    <g>
      <title>{`${dateAndTime(textOf(minute['time']))}: ${counts}`}</title>
      <rect class="slot" x={x} y={0} width={BAR} height={HEIGHT} />
      {bars}
    </g>
  );
}

/** The master leaves out the minutes in which nothing happened, and its clock may be ahead of the browser's. */
function lastHour(history: readonly JsonObject[], now: number): JsonObject[] {
  const known = new Map(history.map((each) => [Math.floor(Date.parse(textOf(each['time'])) / MINUTE_MS), each]));
  const first = Math.max(Math.floor(now / MINUTE_MS), ...known.keys()) - MINUTES + 1;
  return Array.from(
    { length: MINUTES },
    (_, index) => known.get(first + index) ?? { time: new Date((first + index) * MINUTE_MS).toISOString() },
  );
}

export function Chart({ history }: { history: readonly JsonObject[] }): VNode {
  const minutes = lastHour(history, Date.now());
  const peak = Math.max(0, ...minutes.map((minute) => Math.max(numberOf(minute['matched']), reactions(minute))));
  const summary = peak === 0 ? 'nothing in this hour' : `peak: ${peak.toLocaleString()} a minute`;
  return (
    <figure class="chart">
      <svg
        viewBox={`0 0 ${minutes.length * STEP} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={summary}
      >
        {minutes.map((minute, index) => (
          <Minute minute={minute} x={index * STEP} scale={HEIGHT / (peak || 1)} />
        ))}
      </svg>
      <figcaption>
        <span>1 hour ago</span>
        <span>{summary}</span>
        <span>now</span>
      </figcaption>
    </figure>
  );
}
