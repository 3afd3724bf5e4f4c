import { anything, flag, noEffect, param, text, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { traverse } from '../../data/values/traverse.ts';
import { type Dict, type Value } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { jobGrains } from '../../execution/job-copy.ts';

const lookup = {
  default: param(withDefault(anything, ''), 'The answer for a grain that does not exist.'),
  delimiter: param(withDefault(text, ':'), 'What separates the steps of a nested key.'),
};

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

const keyParam = param(anything, "The grain's name, which may be nested as in `a:b`.");

export const get = define({
  doc: 'Give one grain. A key such as ip_interfaces:eth0:0 reaches into mappings and lists.',
  example: 'ip_interfaces:eth0',
  params: { key: keyParam, ...lookup, ordered: noEffect(flag(true), 'Mappings always keep their order.') },
  run: (params, context) => find(jobGrains(context), params.key, params),
});

const sanitizeParam = param(flag(false), "Hide the host's names and a part of its serial number.");

export const item = define({
  doc: 'Give the named grains as a mapping.',
  example: 'os osrelease',
  params: { ...lookup, sanitize: sanitizeParam },
  keywordOnly: ['default', 'delimiter', 'sanitize'],
  rest: 'keys',
  restDoc: 'The names of the grains, which may be nested as in `a:b`.',
  run(params, context) {
    const found = new Map(params.rest.map((key) => [key, find(jobGrains(context), key, params)]));
    return params.sanitize ? sanitized(found) : found;
  },
});

export const items = define({
  doc: 'Give all grains.',
  example: 'sanitize=True',
  params: { sanitize: sanitizeParam },
  run: ({ sanitize }, context) => (sanitize ? sanitized(jobGrains(context)) : new Map(jobGrains(context))),
});

export const ls = define({
  doc: 'List the names of all grains.',
  params: {},
  run: (_, context) => Array.from(jobGrains(context).keys(), str).sort(),
});

export const has_value = define({
  doc: 'Tell whether a grain exists, whatever its value.',
  example: 'roles',
  params: { key: keyParam },
  run: ({ key }, context) => traverse(jobGrains(context), str(key)) !== undefined,
});

export const equals = define({
  doc: 'Tell whether a grain, written as text, is the given value.',
  example: 'os_family Debian',
  params: { key: keyParam, value: param(anything, 'The value to compare with.') },
  run: ({ key, value }, context) => str(find(jobGrains(context), key, { default: '', delimiter: ':' })) === str(value),
});

export { get as fetch };
