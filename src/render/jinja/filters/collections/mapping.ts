// The filters that apply another filter, or a test, to each member of a sequence.
import { BrineError } from '../../../../data/errors/errors.ts';
import type { Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { applyFilter, applyTest } from '../../compile/apply.ts';
import { andThen, mapSeries } from '../../maybe-promise.ts';
import { plain } from '../../objects.ts';
import { asString, members, truth } from '../../python/convert.ts';
import { reader } from './sequences.ts';

/** `map` and `select` take anything false, such as None, for an empty sequence. */
const membersOrNone = (value: Value): Value[] => (truth(value) ? members(value) : []);

function selection(wanted: boolean, byAttribute: boolean): Filter {
  return (value, { args, kwargs }, scope, name) => {
    const [attribute, test, ...rest] = byAttribute ? args : [null, ...args];
    if (attribute === undefined) throw new BrineError(`'${name}' needs the name of an attribute`);
    const read = reader(attribute);
    const passes = (subject: Value): boolean =>
      test === undefined ? truth(subject) : applyTest(asString(test), subject, { args: rest, kwargs }, scope);
    return membersOrNone(value).filter((member) => passes(read(member)) === wanted);
  };
}

const mapAttribute: Filter = takes('attribute default?', (value, attribute, fallback = null) =>
  membersOrNone(value).map(reader(attribute, fallback)),
);

const map: Filter = (value, given, scope, name) => {
  const [filter, ...args] = given.args;
  if (filter === undefined) return mapAttribute(value, given, scope, name);
  return mapSeries(membersOrNone(value), (member) =>
    andThen(applyFilter(asString(filter), member, { args, kwargs: given.kwargs }, scope), plain),
  );
};

export const MAPPING_FILTERS: Record<string, Filter> = {
  map,
  select: selection(true, false),
  reject: selection(false, false),
  selectattr: selection(true, true),
  rejectattr: selection(false, true),
};
