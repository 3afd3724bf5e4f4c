import { traverse } from '../data/path.ts';
import { str } from '../data/repr.ts';
import { anything, flag, text, withDefault } from '../data/types.ts';
import { deepCopy, type Dict, type Value } from '../data/value.ts';
import { define } from '../jobs/context.ts';

const lookup = { default: withDefault(anything, ''), delimiter: withDefault(text, ':') };

/** A copy, because a template may change what it is given. */
function find(grains: Dict, key: Value, options: { default: Value; delimiter: string }): Value {
  const found = traverse(grains, str(key), options.delimiter);
  return found === undefined ? options.default : deepCopy(found);
}

const STAND_INS = new Map<Value, string>([
  ['id', 'MINION.DOMAINNAME'],
  ['fqdn', 'MINION.DOMAINNAME'],
  ['domain', 'DOMAINNAME'],
  ['host', 'MINION'],
  ['localhost', 'MINION'],
  ['nodename', 'MINION'],
]);

function sanitized(grains: Dict): Dict {
  const hide = (key: Value, value: Value): Value => {
    if (key !== 'serialnumber') return STAND_INS.get(key) ?? value;
    const serial = str(value);
    return serial.slice(0, Math.floor(serial.length * 0.75)).padEnd(serial.length, 'X');
  };
  return new Map(Array.from(grains, ([key, value]) => [key, hide(key, value)]));
}

export const get = define({
  doc: 'Give one grain. A key such as ip_interfaces:eth0:0 reaches into mappings and lists.',
  params: { key: anything, ...lookup, ordered: flag(true) },
  run: (params, { grains }) => find(grains, params.key, params),
});

export const item = define({
  doc: 'Give the named grains as a mapping. With sanitize, what identifies the machine is hidden.',
  params: { ...lookup, sanitize: flag(false) },
  keywordOnly: ['default', 'delimiter', 'sanitize'],
  rest: 'keys',
  run(params, { grains }) {
    const found = new Map(params.rest.map((key) => [key, find(grains, key, params)]));
    return params.sanitize ? sanitized(found) : found;
  },
});

export const items = define({
  doc: 'Give all grains. With sanitize, what identifies the machine is hidden.',
  params: { sanitize: flag(false) },
  run: ({ sanitize }, { grains }) => deepCopy(sanitize ? sanitized(grains) : grains),
});

export const ls = define({
  doc: 'List the names of all grains.',
  params: {},
  run: (_, { grains }) => Array.from(grains.keys(), str).sort(),
});
