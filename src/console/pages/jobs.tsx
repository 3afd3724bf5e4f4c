// The Jobs page lists the jobs in the job cache, newest first.
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { type BusEvent, hasFailed, jobOf } from '../event.ts';
import { filterOf } from '../filter.ts';
import { argumentWords, counted, joined, startOfJob } from '../format.ts';
import { useFeed, useQuery } from '../hooks.ts';
import { listOf, objectOf, textOf } from '../json.ts';
import { Badge, Heading, Loaded, Search, Table } from '../parts/layout.tsx';
import { linkTo } from '../route.ts';

interface Progress {
  expected: number;
  returned: number;
  failed: number;
}

/** Counts each job's returns. The job list has no outcomes, but those of recent jobs are among the feed's events. */
function progressOf(events: readonly BusEvent[]): Map<string, Progress> {
  const jobs = new Map<string, Progress>();
  for (const { tag, data } of events) {
    const job = jobOf(tag);
    if (job?.isReturn === false)
      jobs.set(job.jid, { expected: listOf(data['minions']).length || 1, returned: 0, failed: 0 });
    const progress = job?.isReturn && jobs.get(job.jid);
    if (!progress) continue;
    progress.returned++;
    if (hasFailed(data)) progress.failed++;
  }
  return jobs;
}

function Outcome({ progress }: { progress: Progress | undefined }): VNode {
  if (!progress) return <span title="Older than the events at hand: open the job">–</span>;
  const { expected, returned, failed } = progress;
  if (failed > 0) return <Badge tone="bad">{expected > 1 ? `${failed} of ${expected} failed` : 'failed'}</Badge>;
  if (returned < expected) return <Badge tone="warn">{`${returned} of ${expected} returned`}</Badge>;
  return <Badge tone="good">succeeded</Badge>;
}

export function Jobs(): VNode {
  const query = useQuery((api) => api.read('jobs.list_jobs'), /^salt\/(job|run|wheel)\/\d+\/new$/);
  const { events } = useFeed();
  const progress = useMemo(() => progressOf(events), [events]);
  const [filter, setFilter] = useState('');
  const jobs = useMemo(() => {
    const fits = filterOf(filter);
    return Object.entries(objectOf(query.value))
      .map(([jid, summary]) => ({ jid, job: objectOf(summary) }))
      .filter(({ jid, job }) => !filter || fits(textOf(job['Function']), jid + JSON.stringify(Object.values(job))))
      .sort((a, b) => (a.jid < b.jid ? 1 : -1));
  }, [query.value, filter]);
  return (
    <>
      <Heading title="Jobs" about={`${counted(jobs.length, 'job')}, newest first.`}>
        <Search label="Filter by function, target or user" onSearch={setFilter} />
      </Heading>
      <Loaded query={query}>
        {() => (
          <div class="card">
            <Table
              columns={['Started', 'Function', 'Target', 'User', 'Outcome']}
              items={jobs}
              none={filter ? 'No job fits the filter.' : 'No jobs yet.'}
            >
              {({ jid, job }) => (
                <tr key={jid}>
                  <td class="tight muted">{startOfJob(jid)}</td>
                  <td class="wide clip">
                    <a href={linkTo('jobs', jid)}>{textOf(job['Function'])}</a>{' '}
                    <code class="muted">{argumentWords(job['Arguments'])}</code>
                  </td>
                  <td>{joined(job['Target'])}</td>
                  <td>{textOf(job['User'])}</td>
                  <td class="tight">
                    <Outcome progress={progress.get(jid)} />
                  </td>
                </tr>
              )}
            </Table>
          </div>
        )}
      </Loaded>
    </>
  );
}
