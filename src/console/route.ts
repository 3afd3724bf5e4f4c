// The current page is kept in the URL's fragment, so salt-api serves one HTML file for all pages.
import { useEffect, useState } from 'preact/hooks';

export type Page = 'events' | 'trace' | 'minions' | 'keys' | 'jobs' | 'rules';

/** `id` is what the page shows: a job, a minion or an event. */
export const linkTo = (page: Page, id?: string): string =>
  id === undefined ? `#/${page}` : `#/${page}?${new URLSearchParams({ id }).toString()}`;

export function useRoute(): { page: string; id: string | null } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    update();
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  const [, page = 'events', query] = /^#\/(\w+)(?:\?(.*))?$/.exec(hash) ?? [];
  return { page, id: new URLSearchParams(query).get('id') };
}
