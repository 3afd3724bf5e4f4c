// The Minions page lists the accepted minions, and says which are connected.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Api } from '../api.ts';
import { filterOf } from '../filter.ts';
import { counted, joined } from '../format.ts';
import { useQuery } from '../hooks.ts';
import { type JsonObject, listOf, mapOf, objectOf, textOf } from '../json.ts';
import { Badge, Heading, Loaded, Search, Table } from '../parts/layout.tsx';
import { linkTo } from '../route.ts';

export interface KnownMinion {
  readonly id: string;
  readonly isPresent: boolean;
  readonly grains: JsonObject;
}

export const CHANGES_MINIONS = /^salt\/(key$|presence\/|minion\/.*\/start$)/;

/** Reads all minions, or only the one with this id. */
export async function readMinions(api: Api, id?: string): Promise<KnownMinion[]> {
  const [present, cached, keys] = await Promise.all([
    api.read('manage.present'),
    api.read('cache.grains', id === undefined ? {} : { tgt: [id], tgt_type: 'list' }),
    // Keys add only the minions that never connected, so a user who may not see keys still gets the others.
    api.read('key.list_all').catch(() => null),
  ]);
  const connected = new Set(listOf(present).map(textOf));
  const grains = mapOf(cached);
  const ids = new Set([...connected, ...grains.keys(), ...listOf(objectOf(keys)['minions']).map(textOf)]);
  return [...ids]
    .filter((each) => id === undefined || each === id)
    .sort((a, b) => a.localeCompare(b, undefined, { numeric: true }))
    .map((each) => ({ id: each, isPresent: connected.has(each), grains: objectOf(grains.get(each)) }));
}

export function Presence({ minion }: { minion: KnownMinion }): VNode {
  return <Badge tone={minion.isPresent ? 'good' : 'bad'}>{minion.isPresent ? 'connected' : 'away'}</Badge>;
}

export function machineFacts({ grains }: KnownMinion): Record<string, string> {
  const addresses = listOf(grains['ipv4']).filter((address) => address !== '127.0.0.1');
  const memory = grains['mem_total'];
  return {
    System: joined(grains['osfinger'] ?? grains['os']),
    Addresses: joined(addresses.length > 0 ? addresses : grains['ipv4']),
    CPUs: joined(grains['num_cpus']),
    Memory: typeof memory === 'number' ? `${(memory / 1024).toFixed(1)} GiB` : '',
  };
}

export function Minions(): VNode {
  const query = useQuery(readMinions, CHANGES_MINIONS);
  const [filter, setFilter] = useState('');
  const fits = filterOf(filter);
  const all = query.value;
  const about = all && `${counted(all.length, 'minion')}, ${all.filter((each) => each.isPresent).length} connected.`;
  return (
    <>
      <Heading title="Minions" about={about ?? 'The machines whose keys are accepted.'}>
        <Search label="Filter by id or grain" onSearch={setFilter} />
      </Heading>
      <Loaded query={query}>
        {(minions) => (
          <div class="card">
            <Table
              columns={['Minion', 'Presence', 'System', 'Addresses', 'CPUs', 'Memory']}
              items={filter ? minions.filter(({ id, grains }) => fits(id, JSON.stringify(grains))) : minions}
              none={filter ? 'No minion fits the filter.' : 'No minions yet. Start one, and accept it under Keys.'}
            >
              {(minion) => (
                <tr key={minion.id}>
                  <td>
                    <a href={linkTo('minions', minion.id)}>{minion.id}</a>
                  </td>
                  <td>
                    <Presence minion={minion} />
                  </td>
                  {Object.values(machineFacts(minion)).map((fact) => (
                    <td>{fact || '–'}</td>
                  ))}
                </tr>
              )}
            </Table>
          </div>
        )}
      </Loaded>
    </>
  );
}
