// The Rules page shows what each reactor rule has done, with the open breakers, the silences and a form for dry runs.
import type { VNode } from 'preact';
import type { Api } from '../api.ts';
import { literalGlob } from '../filter.ts';
import { dateAndTime } from '../format.ts';
import { useConnection, useQuery } from '../hooks.ts';
import { type JsonObject, listOf, numberOf, objectOf, textOf } from '../json.ts';
import { Chart, COUNTS } from '../parts/chart.tsx';
import { Confirm } from '../parts/confirm.tsx';
import { Card, Empty, Facts, Heading, Loaded, Table } from '../parts/layout.tsx';
import { DryRun } from '../parts/dry-run.tsx';

interface Rule {
  readonly tag: string;
  readonly files: string[];
  readonly counts: JsonObject;
}

async function readRules(api: Api): Promise<{ rules: Rule[]; status: JsonObject }> {
  const [list, answer] = await Promise.all([api.read('reactor.list'), api.read('reactor.status')]);
  const entries = listOf(list).flatMap((entry) => Object.entries(objectOf(entry)));
  const status = objectOf(answer);
  const rules = Object.entries(objectOf(status['rules'])).map(([tag, counts]) => ({
    tag,
    files: entries.flatMap(([each, files]) => (each === tag ? listOf(files).map(textOf) : [])),
    counts: objectOf(counts),
  }));
  return { rules, status };
}

function RuleRow({ rule: { tag, files, counts } }: { rule: Rule }): VNode {
  return (
    <article class="rule" aria-label={tag}>
      <div>
        <h3>
          <code>{tag}</code>
        </h3>
        {files.map((file) => (
          <p class="muted">{file}</p>
        ))}
        <p class="counts">
          {COUNTS.map((name) => (
            <span class={name}>
              <strong>{numberOf(counts[name]).toLocaleString()}</strong> {name}
            </span>
          ))}
        </p>
        {counts['last_error'] && <p class="error">Last error: {textOf(counts['last_error'])}</p>}
      </div>
      <Chart history={listOf(counts['history']).map(objectOf)} />
    </article>
  );
}

interface Listed {
  items: JsonObject[];
  onChange: () => void;
}

function Breakers({ items, onChange }: Listed): VNode {
  const reset = (breaker: JsonObject) => (api: Api) => {
    const globs = ['key', 'sls', 'reaction'].map((name) => [name, literalGlob(textOf(breaker[name]))] as const);
    return api.runner('reactor.reset', Object.fromEntries(globs)).then(onChange);
  };
  return (
    <Card title="Open breakers">
      <Table columns={['Reaction', 'Counted as', 'Closes if quiet until', '']} items={items} none="None.">
        {(breaker) => (
          <tr key={textOf(breaker['key'])}>
            <td>
              <strong>{textOf(breaker['reaction'])}</strong>
            </td>
            <td class="muted">{textOf(breaker['key'])}</td>
            <td class="tight">{dateAndTime(textOf(breaker['closes']))}</td>
            <td class="actions">
              <Confirm verb="Reset" question="Reset this breaker?" act={reset(breaker)}>
                <p>“{textOf(breaker['reaction'])}” runs again from the next event.</p>
              </Confirm>
            </td>
          </tr>
        )}
      </Table>
    </Card>
  );
}

function Silences({ items, onChange }: Listed): VNode {
  const scopeOf = (silence: JsonObject): string =>
    ['tag', 'minion', 'sls'].flatMap((name) => (silence[name] ? `${name}=${textOf(silence[name])}` : [])).join(' ');
  const end = (silence: JsonObject) => (api: Api) =>
    api.runner('reactor.unsilence', { id: silence['id'] }).then(onChange);
  return (
    <Card title="Silences">
      <Table columns={['Covers', 'Reason', 'By', 'Until', '']} items={items} none="None.">
        {(silence) => (
          <tr key={textOf(silence['id'])}>
            <td>
              <code>{scopeOf(silence)}</code>
            </td>
            <td>{textOf(silence['reason'])}</td>
            <td>{textOf(silence['user'])}</td>
            <td class="tight">{dateAndTime(textOf(silence['until']))}</td>
            <td class="actions">
              <Confirm verb="End" question="End this silence?" act={end(silence)}>
                <p>
                  Reactions for <code>{scopeOf(silence)}</code> run again from the next event.
                </p>
              </Confirm>
            </td>
          </tr>
        )}
      </Table>
    </Card>
  );
}

/** `eventId` names an event of the feed to try against the rules. */
export function Rules({ eventId }: { eventId: string | null }): VNode {
  const { feed } = useConnection();
  const query = useQuery(readRules, /./);
  const dryRun = <DryRun event={feed.events.find(({ id }) => id === eventId)} />;
  return (
    <>
      <Heading title="Rules" about="What the reactor does with events." />
      {eventId !== null && dryRun}
      <Loaded query={query}>
        {({ rules, status }) => {
          const breakers = listOf(status['breakers']).map(objectOf);
          const silences = listOf(status['silences']).map(objectOf);
          const facts = {
            Rules: rules.length,
            'Events in the backlog': numberOf(status['backlog']).toLocaleString(),
            'Reactions waiting': numberOf(status['waiting']).toLocaleString(),
            'Open breakers': breakers.length,
            Silences: silences.length,
          };
          return (
            <>
              <div class="card figures">
                <Facts facts={facts} />
              </div>
              {breakers.length > 0 && <Breakers items={breakers} onChange={query.reload} />}
              {silences.length > 0 && <Silences items={silences} onChange={query.reload} />}
              <Card title="Rules in force">
                {rules.length === 0 && <Empty>The master’s configuration has no reactor rules.</Empty>}
                {rules.map((rule) => (
                  <RuleRow key={rule.tag} rule={rule} />
                ))}
              </Card>
            </>
          );
        }}
      </Loaded>
      {eventId === null && dryRun}
    </>
  );
}
