// The shell surrounds every page with the navigation, the state of the connection, and the switch for the theme.
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { useFeed, useShortcuts } from './hooks.ts';
import { Events } from './pages/events.tsx';
import { Job } from './pages/job.tsx';
import { Jobs } from './pages/jobs.tsx';
import { Keys } from './pages/keys.tsx';
import { Minion } from './pages/minion.tsx';
import { Minions } from './pages/minions.tsx';
import { Rules } from './pages/rules.tsx';
import { Trace } from './pages/trace.tsx';
import { Brand, Icon } from './parts/icon.tsx';
import { linkTo, useRoute } from './route.ts';

const PAGES = [
  ['events', 'Events'],
  ['minions', 'Minions'],
  ['keys', 'Keys'],
  ['jobs', 'Jobs'],
  ['rules', 'Rules'],
] as const;

export function applyTheme(): void {
  document.documentElement.dataset['theme'] = localStorage.getItem('brine.theme') ?? '';
}

/** Switches between light and dark. A switch back to the system's theme makes the page follow the system again. */
function switchTheme(): void {
  const other = matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark';
  if (localStorage.getItem('brine.theme') === other) localStorage.removeItem('brine.theme');
  else localStorage.setItem('brine.theme', other);
  applyTheme();
}

function pageFor(page: string, id: string | null): VNode {
  if (page === 'trace' && id !== null) return <Trace id={id} />;
  if (page === 'minions') return id === null ? <Minions /> : <Minion id={id} />;
  if (page === 'jobs') return id === null ? <Jobs /> : <Job jid={id} />;
  if (page === 'rules') return <Rules eventId={id} />;
  return page === 'keys' ? <Keys /> : <Events />;
}

const LINK_WORDS = { connecting: 'Connecting', live: 'Live', lost: 'Disconnected', refused: 'No events' };

function LinkState(): VNode {
  const { state } = useFeed().link;
  return (
    <p class={`link-state ${state}`} role="status">
      <span class="dot" /> {LINK_WORDS[state]}
    </p>
  );
}

function LinkBanner(): VNode | null {
  const { state, reason } = useFeed().link;
  if (reason === undefined) return null;
  return (
    <p class="banner" role="alert">
      <strong>{state === 'lost' ? 'Connection lost. Reconnecting…' : 'No live events.'}</strong> {reason}
    </p>
  );
}

export function Shell({ user, onLogOut }: { user: string; onLogOut: () => void }): VNode {
  const { page, id } = useRoute();
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    if (!main.current?.contains(document.activeElement)) main.current?.focus();
  }, [page, id]);
  useShortcuts({
    ...Object.fromEntries(PAGES.map(([name], index) => [index + 1, () => location.assign(linkTo(name))])),
    '/': () => main.current?.querySelector<HTMLElement>('input[type=search]')?.focus(),
  });
  const current = page === 'trace' ? 'events' : page;
  return (
    <div class="shell">
      <header class="sidebar">
        <Brand />
        <nav aria-label="Pages">
          {PAGES.map(([name, title], index) => (
            <a href={linkTo(name)} aria-current={name === current ? 'page' : undefined}>
              <Icon name={name} /> {title} <kbd aria-hidden="true">{index + 1}</kbd>
            </a>
          ))}
        </nav>
        <LinkState />
        <div class="account">
          <span class="clip">{user}</span>
          <button class="quiet" title="Switch between light and dark" onClick={switchTheme}>
            <Icon name="theme" />
          </button>
          <button class="quiet" title="Log out" onClick={onLogOut}>
            <Icon name="leave" />
          </button>
        </div>
      </header>
      <div class="content">
        <LinkBanner />
        <main ref={main} key={`${page}?${id}`} tabIndex={-1}>
          {pageFor(page, id)}
        </main>
      </div>
    </div>
  );
}
