// The page of one job shows each minion's return, with the failures first.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasFailed } from '../event.ts';
import { argumentWords, joined, startOfJob } from '../format.ts';
import { useQuery } from '../hooks.ts';
import { type JsonObject, listOf, mapOf, objectOf, textOf } from '../json.ts';
import { Icon } from '../parts/icon.tsx';
import { Badge, Card, Facts, Heading, Loaded, useFirst } from '../parts/layout.tsx';
import { StateCounts, States, statesOf } from '../parts/states.tsx';
import { Tree } from '../parts/tree.tsx';
import { linkTo } from '../route.ts';

const OPEN_RETURNS = 5;

function Return({ minion, result, startsOpen }: { minion: string; result: JsonObject; startsOpen: boolean }): VNode {
  const [isOpen, setOpen] = useState(startsOpen);
  const states = statesOf(result['return']);
  const failed = hasFailed(result);
  return (
    <details class="card return" open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <h2>{minion}</h2>
        <Badge tone={failed ? 'bad' : 'good'}>{failed ? 'failed' : 'succeeded'}</Badge>
        <span class="controls end">{states && <StateCounts states={states} />}</span>
      </summary>
      {isOpen && (states ? <States states={states} /> : <Tree value={result['return']} />)}
    </details>
  );
}

function Results({ jid, job }: { jid: string; job: JsonObject }): VNode {
  const results = mapOf(job['Result']);
  const missing = listOf(job['Minions']).filter((id) => !results.has(textOf(id)));
  const failuresFirst = [...results]
    .map(([minion, result]) => ({ minion, result: objectOf(result) }))
    .sort((a, b) => Number(hasFailed(b.result)) - Number(hasFailed(a.result)) || a.minion.localeCompare(b.minion));
  const [shown, more] = useFirst(failuresFirst);
  const facts = {
    Started: startOfJob(jid),
    Target: joined(job['Target']),
    Arguments: argumentWords(job['Arguments']),
    User: textOf(job['User']),
    Returned: `${results.size} of ${results.size + missing.length}`,
  };
  return (
    <>
      <div class="card figures">
        <Facts facts={facts} />
      </div>
      {missing.length > 0 && (
        <Card title="Not returned" aside={<Badge tone="warn">{missing.length}</Badge>}>
          <Tree value={missing} />
        </Card>
      )}
      {shown.map(({ minion, result }, index) => (
        <Return key={minion} minion={minion} result={result} startsOpen={index < OPEN_RETURNS} />
      ))}
      {more}
    </>
  );
}

export function Job({ jid }: { jid: string }): VNode {
  const returns = new RegExp(`^salt/\\w+/${jid.replace(/\D/g, '')}/ret`);
  const query = useQuery(async (api) => objectOf(await api.read('jobs.list_job', { jid })), returns);
  return (
    <>
      <Heading title={textOf(query.value?.['Function']) || 'Job'} about={`Job ${jid}`}>
        <a class="button" href={linkTo('trace', jid)}>
          <Icon name="trace" /> Trace
        </a>
      </Heading>
      <Loaded query={query}>{(job) => <Results jid={jid} job={job} />}</Loaded>
    </>
  );
}
