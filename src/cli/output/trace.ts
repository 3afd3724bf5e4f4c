// The trace outputter draws the return of the runner event.trace as a tree of causes and effects.
import { str } from '../../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../../data/values/value.ts';
import type { OutputOptions } from './outputter.ts';
import { paint, printable } from './terminal.ts';

const TIME_WIDTH = 11;

function detailsOf(step: Dict): string[] {
  const field = (key: string): string => str(step.get(key) ?? null);
  const minions = step.get('minions');
  const details: string[] = [];
  if (step.has('success')) details.push(`${field('fun')} ${step.get('success') === true ? 'succeeded' : 'failed'}`);
  else if (step.has('fun')) details.push(field('fun') + (isList(minions) ? ` on ${minions.map(str).join(', ')}` : ''));
  if (step.has('user')) details.push(`asked for by ${field('user')}`);
  if (step.has('sls'))
    details.push(
      `${step.has('reaction') ? `'${field('reaction')}' in ` : ''}${field('sls')}, by the rule ${field('rule')}`,
    );
  if (step.has('count')) details.push(`one of ${field('count')} that are summed up here`);
  return [...details, ...['reason', 'note'].filter((key) => step.has(key)).map(field)];
}

export function render(value: Value, { color }: OutputOptions): string | undefined {
  if (!isDict(value) || !value.has('after_ms')) return undefined;
  const lines = [`${printable(str(value.get('time') ?? null))}  event ${printable(str(value.get('id') ?? null))}`];
  function draw(step: Dict, head: string, margin: string): void {
    const listed = step.get('effects');
    const effects = isList(listed) ? listed.filter(isDict) : [];
    const isBad = step.get('success') === false || step.has('reason');
    const time = printable(`+${str(step.get('after_ms') ?? null)} ms`).padStart(TIME_WIDTH);
    lines.push(`${time}  ${head}${paint(printable(str(step.get('tag') ?? null)), isBad ? 'red' : 'green', color)}`);
    for (const detail of detailsOf(step))
      lines.push(`${' '.repeat(TIME_WIDTH)}  ${margin}${effects.length > 0 ? '│' : ' '}   ${printable(detail)}`);
    for (const effect of effects) {
      const isLast = effect === effects.at(-1);
      draw(effect, margin + (isLast ? '└─ ' : '├─ '), margin + (isLast ? '   ' : '│  '));
    }
  }
  draw(value, '', '');
  return lines.join('\n');
}
