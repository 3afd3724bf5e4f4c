// The Events page shows the live stream, which can be filtered, paused and paged through.
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { hasWildcards } from '../../data/patterns/glob.ts';
import { type BusEvent, eventOf } from '../event.ts';
import type { FeedEvent } from '../feed.ts';
import { filterOf } from '../filter.ts';
import { counted } from '../format.ts';
import { useAction, useConnection, useFeed, useShortcuts } from '../hooks.ts';
import { listOf } from '../json.ts';
import { EventDetail, EventList } from '../parts/event-list.tsx';
import { Icon } from '../parts/icon.tsx';
import { Empty, Heading, Problem, Search } from '../parts/layout.tsx';

const ROWS = 100;
const SEARCH_LIMIT = 1000;
const RANGES = { '10m': 'Last 10 minutes', '1h': 'Last hour', '6h': 'Last 6 hours', '1d': 'Last day' };

/** A paused list keeps its events, and the number that had been received when it was paused. */
interface Pause {
  readonly events: readonly FeedEvent[];
  readonly received: number;
  readonly skipped: number;
}

export function Events(): VNode {
  const { api } = useConnection();
  const feed = useFeed();
  const [filter, setFilter] = useState('');
  const [pause, setPause] = useState<Pause | null>(null);
  const [chosen, setChosen] = useState<BusEvent | null>(null);
  const search = useAction();

  const view = pause ?? { events: feed.events, received: feed.received, skipped: 0 };
  const fitting = useMemo(() => {
    const fits = filterOf(filter);
    return view.events.filter(({ tag, text }) => fits(tag, text)).reverse();
  }, [view.events, filter]);
  const shown = useMemo(() => fitting.slice(view.skipped, view.skipped + ROWS), [fitting, view.skipped]);
  const togglePause = (): void => setPause(pause ? null : view);
  useShortcuts({ p: togglePause, Escape: () => setChosen(null) });

  async function searchStored(): Promise<void> {
    const tag = hasWildcards(filter) ? filter.trim() : `*${filter.trim()}*`;
    const found = listOf(await api.read('event.list', { tag, since: feed.since, limit: SEARCH_LIMIT }));
    const events = found.map((each) => ({ ...eventOf(each), text: JSON.stringify(each) }));
    setPause({ events, received: feed.received, skipped: 0 });
  }

  const pageButton = (label: string, skipped: number): VNode => (
    <button disabled={skipped < 0 || skipped >= fitting.length} onClick={() => setPause({ ...view, skipped })}>
      {label}
    </button>
  );
  const about = pause
    ? `Paused. ${counted(feed.received - pause.received, 'event')} since.`
    : `${counted(feed.received, 'event')}, newest first.`;
  return (
    <>
      <Heading title="Events" about={about}>
        <Search
          label="Filter by text or tag glob"
          onSearch={(text) => {
            setFilter(text);
            setPause(pause && { ...pause, skipped: 0 });
          }}
        />
        <select
          aria-label="History"
          value={feed.since}
          onChange={(event) => {
            setPause(null);
            feed.follow(event.currentTarget.value);
          }}
        >
          {Object.entries(RANGES).map(([since, label]) => (
            <option value={since}>{label}</option>
          ))}
        </select>
        <button class={pause ? 'primary' : ''} aria-keyshortcuts="p" onClick={togglePause}>
          <Icon name={pause ? 'play' : 'pause'} /> {pause ? 'Resume' : 'Pause'}
        </button>
      </Heading>
      <Problem text={search.problem} />
      <div class="split">
        <section class="card stream" aria-label="Event stream">
          {shown.length === 0 ? (
            <Empty>{filter ? 'No event fits the filter.' : 'No events yet. They show here as they happen.'}</Empty>
          ) : (
            <EventList events={shown} chosen={chosen} onChoose={setChosen} />
          )}
          <footer>
            <span class="muted">
              {shown.length > 0 && `${view.skipped + 1}–${view.skipped + shown.length} of `}
              {counted(fitting.length, 'event')}
              {feed.received > feed.events.length && '. Older events are only on the master.'}
            </span>
            {feed.received > feed.events.length && filter && (
              <button aria-busy={search.isBusy} onClick={() => search.run(searchStored)}>
                Search their tags
              </button>
            )}
            <div class="controls end">
              {pageButton('Newer', view.skipped - ROWS)}
              {pageButton('Older', view.skipped + ROWS)}
            </div>
          </footer>
        </section>
        {chosen && <EventDetail key={chosen.id} event={chosen} onClose={() => setChosen(null)} />}
      </div>
    </>
  );
}
