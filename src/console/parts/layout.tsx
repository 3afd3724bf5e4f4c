// The pages are built from these small components: headings, cards, badges, tables and search boxes.
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Tone } from '../event.ts';
import type { Query } from '../hooks.ts';

interface Parent {
  children?: ComponentChildren;
}

export function Heading({ title, about, children }: Parent & { title: string; about: ComponentChildren }): VNode {
  useEffect(() => {
    document.title = `${title} · Brine`;
  }, [title]);
  return (
    <div class="heading">
      <div>
        <h1>{title}</h1>
        <p class="muted">{about}</p>
      </div>
      <div class="controls">{children}</div>
    </div>
  );
}

export function Card({ title, aside, children }: Parent & { title: string; aside?: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export function Badge({ tone, children }: Parent & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Empty({ children }: Parent): VNode {
  return <p class="empty">{children}</p>;
}

export function Problem({ text }: { text: string | undefined }): VNode | null {
  return text ? (
    <p class="problem" role="alert">
      {text}
    </p>
  ) : null;
}

export function Loaded<T>({ query, children }: { query: Query<T>; children: (value: T) => ComponentChildren }): VNode {
  return (
    <>
      <Problem text={query.problem} />
      {query.value === undefined ? query.problem === undefined && <Empty>Loading…</Empty> : children(query.value)}
    </>
  );
}

export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value === '' ? '–' : value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Search({ label, onSearch }: { label: string; onSearch: (text: string) => void }): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      onInput={(event) => onSearch(event.currentTarget.value)}
      onKeyDown={(event) => {
        if (event.key === 'Enter') event.currentTarget.closest('main')?.focus();
      }}
    />
  );
}

/** Gives the first items of a list that may be long, and a button that shows more. */
export function useFirst<T>(items: readonly T[], step = 100): [T[], VNode | null] {
  const [limit, setLimit] = useState(step);
  const more = (
    <button class="more" onClick={() => setLimit(limit + step)}>
      Show more ({(items.length - limit).toLocaleString()} left)
    </button>
  );
  return [items.slice(0, limit), items.length > limit ? more : null];
}

interface TableProps<T> {
  columns: readonly string[];
  items: readonly T[];
  /** The text to show if there are no items. */
  none: string;
  children: (item: T) => VNode;
}

export function Table<T>({ columns, items, none, children }: TableProps<T>): VNode {
  const [shown, more] = useFirst(items);
  if (items.length === 0) return <Empty>{none}</Empty>;
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th>{column}</th>
            ))}
          </tr>
        </thead>
        <tbody>{shown.map(children)}</tbody>
      </table>
      {more}
    </div>
  );
}
