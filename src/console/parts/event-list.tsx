// Shows a list of events, and the details of the one that is chosen.
import type { VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { type BusEvent, jobOf, kindOf, summaryOf } from '../event.ts';
import { clipped, dateAndTime, timeOfDay } from '../format.ts';
import { linkTo } from '../route.ts';
import { Icon } from './icon.tsx';
import { Badge, Facts } from './layout.tsx';
import { Tree } from './tree.tsx';

function Cells({ event }: { event: BusEvent }): VNode {
  return useMemo(() => {
    const { label, tone } = kindOf(event.tag, event.data);
    return (
      <>
        <time dateTime={event.time}>{timeOfDay(event.time)}</time>
        <Badge tone={tone}>{label}</Badge>
        <code class="clip">{clipped(event.tag)}</code>
        <span class="clip muted">{summaryOf(event)}</span>
      </>
    );
  }, [event]);
}

interface ListProps {
  events: readonly BusEvent[];
  chosen: BusEvent | null;
  onChoose: (event: BusEvent) => void;
}

/** The list is one stop for Tab, and the arrow keys move within it. */
export function EventList({ events, chosen, onChoose }: ListProps): VNode {
  const at = events.findIndex(({ id }) => id === chosen?.id);
  useEffect(() => {
    document.getElementById('chosen-event')?.scrollIntoView({ block: 'nearest' });
  }, [chosen]);
  const move = (key: KeyboardEvent): void => {
    const index = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: events.length - 1 }[key.key];
    if (index === undefined) return;
    key.preventDefault();
    const event = events[index];
    if (event) onChoose(event);
  };
  return (
    <ol
      class="events"
      role="listbox"
      aria-label="Events"
      aria-activedescendant={at < 0 ? undefined : 'chosen-event'}
      tabIndex={0}
      onKeyDown={move}
    >
      {events.map((event, index) => (
        <li
          key={event.id}
          id={index === at ? 'chosen-event' : undefined}
          role="option"
          aria-selected={index === at}
          // The event is chosen on the press, since a live list may have moved by the time of the release.
          onMouseDown={() => onChoose(event)}
        >
          <Cells event={event} />
        </li>
      ))}
    </ol>
  );
}

export function EventDetail({ event, onClose }: { event: BusEvent; onClose: () => void }): VNode {
  const { id, tag, time, minion, data } = event;
  const jid = jobOf(tag)?.jid;
  const sender = minion ? <a href={linkTo('minions', minion)}>{minion}</a> : 'the master';
  return (
    <aside class="card detail" aria-label="Event">
      <header>
        <h2>
          <code>{tag}</code>
        </h2>
        <button class="quiet end" title="Close" onClick={onClose}>
          <Icon name="close" />
        </button>
      </header>
      <div class="controls">
        <a class="button primary" href={linkTo('trace', id)}>
          <Icon name="trace" /> Trace
        </a>
        {jid && (
          <a class="button" href={linkTo('jobs', jid)}>
            Open job
          </a>
        )}
        <a class="button" href={linkTo('rules', id)}>
          Try against rules
        </a>
      </div>
      <Facts facts={{ Time: dateAndTime(time), From: sender }} />
      <Tree value={data} />
    </aside>
  );
}
