// What schedule.add and schedule.present take, and the entry that they make of it.
import {
  anything,
  type Checked,
  flag,
  optional,
  param,
  refine,
  refused,
  text,
  type Type,
} from '../data/schema/types.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { ENTRY_KEYS } from './entry.ts';

export const jobName = param(
  refine(text, "a job's name other than 'enabled'", (name) => name !== '' && name !== 'enabled'),
  "The job's name in the schedule.",
);

/** The values stay as they are written, to be saved. The scheduler checks them. */
const asWritten = Object.entries<Type<unknown>>(ENTRY_KEYS)
  .filter(([key]) => key !== 'name')
  .map(([key, type]) => [key, type.refused ? type : { ...optional(anything), expects: type.expects, doc: type.doc }]);

export const ITEM_PARAMS = {
  name: jobName,
  ...(Object.fromEntries(asWritten) as Record<Exclude<keyof typeof ENTRY_KEYS, 'name'>, Type<Value>>),
  persist: param(flag(true), 'Save the schedule, so that the change outlasts a restart.'),
  offline: refused(false),
};

/** With the defaults that Salt writes out, so that a job which Salt saved counts as unchanged. */
export function buildItem(given: Checked<typeof ITEM_PARAMS>): Dict {
  const written = { ...given, args: given.job_args ?? given.args, kwargs: given.job_kwargs ?? given.kwargs };
  const item = dict({ maxrunning: 1, enabled: true, jid_include: true });
  for (const [key, value] of Object.entries(written))
    if (value !== null && Object.hasOwn(ENTRY_KEYS, key) && !key.startsWith('job_')) item.set(key, value);
  return item;
}
