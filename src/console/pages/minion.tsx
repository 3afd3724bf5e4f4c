// The page of one minion shows its presence, its beacons and its grains.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Api } from '../api.ts';
import { filterOf } from '../filter.ts';
import { dateAndTime } from '../format.ts';
import { useQuery } from '../hooks.ts';
import { isObject, type Json, type JsonObject, mapOf, objectOf, textOf } from '../json.ts';
import { Badge, Card, Empty, Facts, Heading, Loaded, Search, Table } from '../parts/layout.tsx';
import { Tree } from '../parts/tree.tsx';
import { CHANGES_MINIONS, machineFacts, Presence, readMinions } from './minions.tsx';

async function readBeacons(api: Api, id: string): Promise<JsonObject> {
  const answer = mapOf(await api.local(id, 'beacons.status')).get(id);
  if (!isObject(answer)) throw new Error(answer ? textOf(answer) : `${id} did not answer.`);
  return answer;
}

function Beacon({ name, status }: { name: string; status: JsonObject }): VNode {
  const { state, error, events, last_event: lastEvent, last_tag: lastTag } = status;
  const calm = state === 'running' ? 'good' : 'neutral';
  return (
    <tr>
      <td>
        <strong>{name}</strong>
        {error && <p class="error">{textOf(error)}</p>}
      </td>
      <td>
        <Badge tone={error || state === 'failed' ? 'bad' : calm}>{textOf(state)}</Badge>
      </td>
      <td>{textOf(events)}</td>
      <td class="tight">{dateAndTime(textOf(lastEvent)) || '–'}</td>
      <td>
        <code>{textOf(lastTag)}</code>
      </td>
    </tr>
  );
}

/** Reading the beacons runs a job on the minion, so it is repeated only when the user asks. */
function Beacons({ id }: { id: string }): VNode {
  const query = useQuery((api) => readBeacons(api, id));
  const refresh = (
    <button class="end" onClick={query.reload}>
      Refresh
    </button>
  );
  return (
    <Card title="Beacons" aside={refresh}>
      <Loaded query={query}>
        {(beacons) => (
          <Table
            columns={['Beacon', 'State', 'Events', 'Last event', 'Its tag']}
            items={Object.entries(beacons)}
            none="This minion has no beacons."
          >
            {([name, status]) => <Beacon key={name} name={name} status={objectOf(status)} />}
          </Table>
        )}
      </Loaded>
    </Card>
  );
}

const isWords = (value: Json | undefined): value is Json[] =>
  Array.isArray(value) && value.length > 0 && value.every((each) => typeof each !== 'object');

function Grains({ grains }: { grains: JsonObject }): VNode {
  const [filter, setFilter] = useState('');
  const fits = filterOf(filter);
  const shown = Object.entries(grains)
    .filter(([name, value]) => fits(name, textOf(value)))
    .sort(([a], [b]) => a.localeCompare(b));
  return (
    <Card title="Grains" aside={<Search label="Filter grains" onSearch={setFilter} />}>
      <Table columns={['Grain', 'Value']} items={shown} none="No grains to show.">
        {([name, value]) => (
          <tr key={name} class="grain">
            <td>{name}</td>
            <td>{isWords(value) ? <code>{value.map(textOf).join(', ')}</code> : <Tree value={value} />}</td>
          </tr>
        )}
      </Table>
    </Card>
  );
}

export function Minion({ id }: { id: string }): VNode {
  const query = useQuery((api) => readMinions(api, id), CHANGES_MINIONS);
  return (
    <>
      <Heading title={id} about="Minion" />
      <Loaded query={query}>
        {([minion]) =>
          minion ? (
            <>
              <div class="card figures">
                <Facts facts={{ Presence: <Presence minion={minion} />, ...machineFacts(minion) }} />
              </div>
              {minion.isPresent && <Beacons id={id} />}
              <Grains grains={minion.grains} />
            </>
          ) : (
            <Empty>There is no accepted minion with this id.</Empty>
          )
        }
      </Loaded>
    </>
  );
}
