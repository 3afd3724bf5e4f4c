// This form tries one event against the reactor's rules, and shows the jobs that they would issue. Nothing is run.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { problemOf } from '../api.ts';
import type { BusEvent } from '../event.ts';
import { argumentWords, counted, joined, pairs } from '../format.ts';
import { useAction, useConnection } from '../hooks.ts';
import { isObject, type Json, type JsonObject, listOf, objectOf, textOf } from '../json.ts';
import { Badge, Card, Empty, Problem } from './layout.tsx';

function parseData(text: string): JsonObject {
  let data: Json;
  try {
    data = JSON.parse(text.trim() || '{}') as Json;
  } catch (error) {
    throw new Error(`The data is not JSON: ${problemOf(error)}`, { cause: error });
  }
  if (!isObject(data)) throw new Error('The data must be a JSON object, such as {"id": "web1"}.');
  return data;
}

function Verdict({ verdict }: { verdict: JsonObject }): VNode {
  const rules = listOf(verdict['rules']);
  const jobs = listOf(verdict['jobs']).map(objectOf);
  if (rules.length === 0) return <Empty>No rule matches this tag.</Empty>;
  return (
    <>
      <h3>{`${counted(rules.length, 'rule')} matched, and would issue ${counted(jobs.length, 'job')}.`}</h3>
      {[...listOf(verdict['errors']), ...listOf(verdict['warnings'])].map((problem) => (
        <Problem text={textOf(problem)} />
      ))}
      {jobs.map(({ fun, arg, tgt, guard }) => (
        <p>
          <Badge tone="info">job</Badge> <strong>{textOf(fun)}</strong> {argumentWords(arg)} on{' '}
          {joined(tgt) || 'the master'} {guard && <span class="muted">(guard: {pairs(guard)})</span>}
        </p>
      ))}
      {Object.entries(objectOf(verdict['rendered'])).map(([file, text]) => (
        <div>
          <p class="muted">{file}</p>
          <pre>{textOf(text).trim() || '# Nothing'}</pre>
        </div>
      ))}
    </>
  );
}

export function DryRun({ event }: { event: BusEvent | undefined }): VNode {
  const { api } = useConnection();
  const [tag, setTag] = useState(event?.tag ?? '');
  const [data, setData] = useState(event ? JSON.stringify(event.data, null, 2) : '');
  const [verdict, setVerdict] = useState<JsonObject | null>(null);
  const { run, isBusy, problem } = useAction();

  async function submit(): Promise<void> {
    setVerdict(null);
    setVerdict(objectOf(await api.read('reactor.test', { tag, data: parseData(data) })));
  }

  return (
    <Card title="Try an event">
      <div class="trial">
        <form
          class="form"
          onSubmit={(submission) => {
            submission.preventDefault();
            run(submit);
          }}
        >
          <label>
            Tag
            <input
              required
              value={tag}
              placeholder="salt/beacon/web1/service/nginx"
              onInput={(input) => setTag(input.currentTarget.value)}
            />
          </label>
          <label>
            Data, as JSON
            <textarea
              rows={10}
              spellcheck={false}
              value={data}
              placeholder='{"id": "web1", "service_name": "nginx", "nginx": {"running": false}}'
              onInput={(input) => setData(input.currentTarget.value)}
            />
          </label>
          <button class="primary" aria-busy={isBusy}>
            Try it
          </button>
        </form>
        <div class="verdict" aria-live="polite">
          <Problem text={problem} />
          {verdict && <Verdict verdict={verdict} />}
          {!verdict && !problem && <Empty>See which rules match and which jobs they would issue. Nothing runs.</Empty>}
        </div>
      </div>
    </Card>
  );
}
