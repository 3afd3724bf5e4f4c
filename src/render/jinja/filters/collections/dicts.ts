// The filters that read, change and compare dicts.
import { BrineError, messageOf } from '../../../../data/errors/errors.ts';
import { dumpJson, parseJson } from '../../../../data/json/json.ts';
import { traverse } from '../../../../data/values/traverse.ts';
import { type Dict, dict, isDict, isList, type Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { checkItemCount } from '../../limits/budget.ts';
import { withTimeLimit } from '../../limits/watchdog.ts';
import { defined } from '../../objects.ts';
import { update } from '../../python/collection-methods.ts';
import { asDict, asString, bounded, keyIn, members, toData, truth, wrongType } from '../../python/convert.ts';
import { same } from '../../python/operators.ts';
import { asOrdered } from '../../python/ordered.ts';
import { asSeparator } from '../../python/strings.ts';
import { isPlainList } from '../../python/views.ts';
import { toNum } from '../numbers.ts';

/** Makes a filter that changes the value at a path in place, and creates the dicts that are missing on the way. */
function atPath(change: (current: Value, value: Value, empty: () => Dict) => Value): Filter {
  return takes('keys value delimiter? ordered_dict?', (root, keys, value, delimiter = ':', ordered = false) => {
    const empty = (): Dict => (truth(ordered) ? asOrdered(dict()) : dict());
    const path = asString(keys).split(asSeparator(delimiter));
    const last = path.pop() ?? '';
    let parent = asDict(root);
    for (const key of path) {
      const found = parent.get(key);
      const child = isDict(found) ? found : empty();
      parent.set(key, child);
      parent = child;
    }
    parent.set(last, change(parent.get(last) ?? null, value, empty));
    return root;
  });
}

function extended(current: Value, added: Value[]): Value {
  const list = current ?? [];
  if (!isPlainList(list)) return wrongType('a list at the last key', list);
  checkItemCount(list.length + added.length);
  for (const item of added.slice()) list.push(item);
  return list;
}

function compareDicts(before: Dict, after: Dict): Dict {
  const changes: Dict = new Map();
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    const old = before.get(key);
    const now = after.get(key);
    if (old === undefined) changes.set(key, dict({ old: '', new: now }));
    else if (now === undefined) changes.set(key, dict({ new: '', old }));
    else if (!same(old, now)) changes.set(key, dict({ old, new: now }));
  }
  return changes;
}

function fromEntries(entries: Value): Dict {
  const made: Dict = new Map();
  for (const entry of members(entries)) {
    const fields = new Map(Array.from(asDict(entry), ([name, value]) => [asString(name).toLowerCase(), value]));
    const key = [fields.get('key') ?? null, fields.get('name') ?? null].find(truth);
    if (key !== undefined) made.set(keyIn(made, key), fields.get('value') ?? null);
  }
  return made;
}

/** Reads the table that the `mysql` command prints. */
function tableToDict(lines: Value, key: Value): Dict {
  const [headers = [], ...rows] = members(lines)
    .map(asString)
    .filter((line) => line.includes('|') && !line.startsWith('+'))
    .map((line) => line.split('|').slice(1, -1));
  const made: Dict = new Map();
  for (const cells of rows) {
    const row: Dict = new Map(headers.map((header, index) => [header.trim(), toNum(cells[index]?.trim() ?? '')]));
    if (!row.has(key)) throw new BrineError(`The table has no column '${asString(key)}'`);
    made.set(row.get(key) ?? null, row);
  }
  return made;
}

function withBytes(value: Value): Value {
  if (typeof value === 'string') return Buffer.from(value);
  if (isList(value)) return value.map(withBytes);
  return isDict(value) ? new Map(Array.from(value, ([key, member]) => [withBytes(key), withBytes(member)])) : value;
}

async function jsonQuery(value: Value, query: Value): Promise<Value> {
  const text = dumpJson(toData(value));
  const expression = asString(query);
  const { default: jmespath } = await import('jmespath');
  // The answer is passed through JSON text, so that no JavaScript object which a query finds can reach the template.
  try {
    const search = (): string | undefined => JSON.stringify(jmespath.search(JSON.parse(text), expression));
    return parseJson(withTimeLimit('json_query', search) ?? 'null');
  } catch (error) {
    throw new BrineError(`The query '${expression}' failed: ${messageOf(error)}`);
  }
}

const encodeDict: Filter = takes('', (value) => withBytes(bounded(asDict(value))));
const encodeList: Filter = takes('', (value) => withBytes(bounded(members(value))));

export const DICT_FILTERS: Record<string, Filter> = {
  traverse: takes('key default? delimiter?', (value, key, fallback = null, delimiter = ':') => {
    const path = typeof key === 'string' || isList(key) ? key : [defined(key)];
    const found = traverse(defined(value), path, asSeparator(delimiter));
    return found === undefined ? fallback : found;
  }),
  set_dict_key_value: atPath((_current, value) => value),
  update_dict_key_value: atPath((current, value, empty) =>
    update(asDict(current ?? empty()), { args: [value], kwargs: new Map() }),
  ),
  append_dict_key_value: atPath((current, value) => extended(current, [value])),
  extend_dict_key_value: atPath((current, value) => extended(current, members(value))),
  compare_dicts: takes('new', (before, after) => compareDicts(asDict(before), asDict(after))),
  to_entries: takes('', (source) =>
    Array.from<[Value, Value], Value>((isList(source) ? source : asDict(source)).entries(), ([key, value]) =>
      dict({ key, value }),
    ),
  ),
  from_entries: takes('', fromEntries),
  mysql_to_dict: takes('key', tableToDict),
  json_query: takes('expr', jsonQuery),
  json_encode_dict: encodeDict,
  json_decode_dict: encodeDict,
  json_encode_list: encodeList,
  json_decode_list: encodeList,
};
