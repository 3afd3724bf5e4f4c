// The Keys page lists minions' keys by status, and lets the user accept or reject those that are waiting.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Api } from '../api.ts';
import { filterOf } from '../filter.ts';
import { useQuery } from '../hooks.ts';
import { type Json, mapOf, objectOf, textOf } from '../json.ts';
import { Confirm } from '../parts/confirm.tsx';
import { Badge, Card, Heading, Loaded, Search, Table } from '../parts/layout.tsx';

const SECTIONS = [
  { name: 'minions_pre', title: 'Unaccepted', tone: 'warn', none: 'No key is waiting.' },
  { name: 'minions_denied', title: 'Denied', tone: 'bad' },
  { name: 'minions', title: 'Accepted', tone: 'good', none: 'No accepted keys.' },
  { name: 'minions_rejected', title: 'Rejected', tone: 'neutral' },
] as const;

const readKeys = (api: Api, match: Json = '*'): Promise<Json> => api.read('key.finger', { match });

function Decision({ id, finger, onDone }: { id: string; finger: string; onDone: () => void }): VNode {
  const decide = (fun: string) => async (api: Api) => {
    const match = { minions_pre: [id] };
    // The wheel function takes only an id, and that minion's key may have been replaced since the page showed it.
    const waiting = mapOf(objectOf(await readKeys(api, match))['minions_pre']);
    if (waiting.get(id) !== finger) throw new Error('This key is no longer waiting.');
    await api.wheel(fun, { match });
    onDone();
  };
  return (
    <div class="controls">
      <Confirm verb="Reject" question={`Reject the key of ${id}?`} act={decide('key.reject')}>
        <p>The minion stays out until its key is deleted or accepted with salt-key.</p>
      </Confirm>
      <Confirm verb="Accept" question={`Accept the key of ${id}?`} isPrimary act={decide('key.accept')}>
        <p>
          It will get jobs, files and its pillar. On the minion, <code>salt-call --local key.finger</code> should print:
        </p>
        <pre>{finger}</pre>
      </Confirm>
    </div>
  );
}

export function Keys(): VNode {
  const query = useQuery(readKeys, /^salt\/(auth|key)$/);
  const [filter, setFilter] = useState('');
  const fits = filterOf(filter);
  return (
    <>
      <Heading title="Keys" about="A minion takes part once its key is accepted.">
        <Search label="Filter by id or fingerprint" onSearch={setFilter} />
      </Heading>
      <Loaded query={query}>
        {(sections) =>
          SECTIONS.map((section) => {
            const keys = Object.entries(objectOf(objectOf(sections)[section.name]))
              .map(([id, finger]) => ({ id, finger: textOf(finger) }))
              .filter(({ id, finger }) => fits(id, finger));
            const none = 'none' in section ? section.none : '';
            if (keys.length === 0 && !none) return null;
            const count = keys.length > 0 && <Badge tone={section.tone}>{keys.length}</Badge>;
            return (
              <Card key={section.name} title={section.title} aside={count}>
                <Table columns={['Minion', 'Fingerprint', '']} items={keys} none={filter ? 'None fits.' : none}>
                  {({ id, finger }) => (
                    <tr key={`${id} ${finger}`} class="key-row">
                      <td>
                        <strong>{id}</strong>
                      </td>
                      <td>
                        <code class="muted">{finger}</code>
                      </td>
                      <td class="actions">
                        {section.name === 'minions_pre' && <Decision id={id} finger={finger} onDone={query.reload} />}
                      </td>
                    </tr>
                  )}
                </Table>
              </Card>
            );
          })
        }
      </Loaded>
    </>
  );
}
