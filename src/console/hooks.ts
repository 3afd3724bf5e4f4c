// These Preact hooks give pages the API, the event feed, queries that refresh themselves, and keyboard shortcuts.
import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import { type Api, problemOf } from './api.ts';
import type { Feed } from './feed.ts';

export interface Connection {
  readonly api: Api;
  readonly feed: Feed;
}

export const Connected = createContext<Connection | null>(null);

export function useConnection(): Connection {
  const connection = useContext(Connected);
  if (!connection) throw new Error('A page was shown without a login.');
  return connection;
}

/** Gives the feed, and renders the component again after each batch of events. */
export function useFeed(): Feed {
  const { feed } = useConnection();
  const [, setVersion] = useState(0);
  useEffect(() => {
    const render = (): void => setVersion((version) => version + 1);
    render();
    return feed.listen(render);
  }, [feed]);
  return feed;
}

export interface Query<T> {
  /** The last answer, which stays when a later attempt fails. */
  readonly value?: T;
  readonly problem?: string;
  readonly reload: () => void;
}

const CHECK_MS = 500;
const STALE_MS = 10_000;

/**
 * Sends a request once. With `changedBy`, it is sent again after an event whose tag matches, and every 10 seconds while
 * the tab is visible. Only one request is under way at a time, however many events arrive.
 */
export function useQuery<T>(ask: (api: Api) => Promise<T>, changedBy?: RegExp): Query<T> {
  const { api, feed } = useConnection();
  const [state, setState] = useState<{ value?: T; problem?: string }>({});
  const due = useRef(0);
  useEffect(() => {
    let isAsking = false;
    const check = (): void => {
      if (isAsking || performance.now() < due.current) return;
      isAsking = true;
      due.current = changedBy ? performance.now() + STALE_MS : Infinity;
      void ask(api)
        .then(
          (value) => setState({ value }),
          (error: unknown) => setState(({ value }) => ({ value, problem: problemOf(error) })),
        )
        .finally(() => {
          isAsking = false;
        });
    };
    check();
    const timer = setInterval(() => {
      if (!document.hidden) check();
    }, CHECK_MS);
    const unlisten = feed.listen((arrived) => {
      if (changedBy && arrived.some(({ tag }) => changedBy.test(tag))) due.current = 0;
    });
    return () => {
      clearInterval(timer);
      unlisten();
    };
  }, [api, feed]);
  const reload = (): void => {
    due.current = 0;
  };
  return { ...state, reload };
}

export interface Action {
  readonly isBusy: boolean;
  readonly problem?: string;
  readonly run: (work: () => Promise<unknown>) => void;
}

/** Tracks an action that the user starts: whether it is under way, and why it failed. */
export function useAction(): Action {
  const [state, setState] = useState<{ isBusy: boolean; problem?: string }>({ isBusy: false });
  const run = (work: () => Promise<unknown>): void => {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error: unknown) => setState({ isBusy: false, problem: problemOf(error) }),
    );
  };
  return { ...state, run };
}

/** Acts on single keys, unless the user is typing or answering a dialog. */
export function useShortcuts(actions: Readonly<Record<string, () => void>>): void {
  const latest = useRef(actions);
  latest.current = actions;
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const isTyping = event.target instanceof Element && event.target.closest('input, textarea, select, dialog');
      const action = latest.current[event.key];
      if (!action || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}
