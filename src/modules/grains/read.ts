import { traverse } from '../../data/values/traverse.ts';
import { str } from '../../data/values/repr.ts';
import { anything, flag, text, withDefault } from '../../data/schema/types.ts';
import { type Dict, type Value } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { jobGrains } from '../../execution/job-copy.ts';

const lookup = { default: withDefault(anything, ''), delimiter: withDefault(text, ':') };

function find(grains: Dict, key: Value, options: { default: Value; delimiter: string }): Value {
  const found = traverse(grains, str(key), options.delimiter);
  return found === undefined ? options.default : found;
}

const PLACEHOLDERS = new Map<Value, string>([
  ['id', 'MINION.DOMAINNAME'],
  ['fqdn', 'MINION.DOMAINNAME'],
  ['domain', 'DOMAINNAME'],
  ['host', 'MINION'],
  ['localhost', 'MINION'],
  ['nodename', 'MINION'],
]);

function sanitized(grains: Dict): Dict {
  const hide = (key: Value, value: Value): Value => {
    if (key !== 'serialnumber') return PLACEHOLDERS.get(key) ?? value;
    const serial = str(value);
    return serial.slice(0, Math.floor(serial.length * 0.75)).padEnd(serial.length, 'X');
  };
  return new Map(Array.from(grains, ([key, value]) => [key, hide(key, value)]));
}

export const get = define({
  doc: 'Give one grain. A key such as ip_interfaces:eth0:0 reaches into mappings and lists.',
  params: { key: anything, ...lookup, ordered: flag(true) },
  run: (params, context) => find(jobGrains(context), params.key, params),
});

export const item = define({
  doc: 'Give the named grains as a mapping. With sanitize, what identifies the machine is hidden.',
  params: { ...lookup, sanitize: flag(false) },
  keywordOnly: ['default', 'delimiter', 'sanitize'],
  rest: 'keys',
  run(params, context) {
    const found = new Map(params.rest.map((key) => [key, find(jobGrains(context), key, params)]));
    return params.sanitize ? sanitized(found) : found;
  },
});

export const items = define({
  doc: 'Give all grains. With sanitize, what identifies the machine is hidden.',
  params: { sanitize: flag(false) },
  run: ({ sanitize }, context) => (sanitize ? sanitized(jobGrains(context)) : new Map(jobGrains(context))),
});

export const ls = define({
  doc: 'List the names of all grains.',
  params: {},
  run: (_, context) => Array.from(jobGrains(context).keys(), str).sort(),
});

export const has_value = define({
  doc: 'Tell whether a grain exists, whatever its value.',
  params: { key: anything },
  run: ({ key }, context) => traverse(jobGrains(context), str(key)) !== undefined,
});

export const equals = define({
  doc: 'Tell whether a grain, written as text, is the given value.',
  params: { key: anything, value: anything },
  run: ({ key, value }, context) => str(find(jobGrains(context), key, { default: '', delimiter: ':' })) === str(value),
});

export { get as fetch };
