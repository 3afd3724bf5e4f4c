// Looks up a nested value by a path of keys, as grains, pillar and targets do.
import { ownKey } from './compare.ts';
import { type Dict, float, int, isDict, isList, type Value } from './value.ts';

/** Follows a path such as `a:b:0` into `value`, as `grains.get` does. Gives `undefined` where it leads nowhere. */
export function traverse(value: Value, path: string | readonly Value[], delimiter = ':'): Value | undefined {
  let reached: Value | undefined = value;
  for (const step of typeof path === 'string' ? path.split(delimiter) : path) {
    if (isList(reached)) reached = intoList(reached, step);
    else if (isDict(reached)) reached = intoDict(reached, step);
    else return undefined;
  }
  return reached;
}

/** A step is tried first as a key of the dicts in the list, and only then as an index. */
function intoList(list: Value[], step: Value): Value | undefined {
  const key = typeof step === 'string' && /^\s*[-+]?\d+\s*$/.test(step) ? Number(step) : step;
  for (const item of list) {
    if (isDict(item) && item.has(key)) return item.get(key);
  }
  return typeof key === 'number' ? list.at(key) : undefined;
}

function intoDict(dict: Dict, step: Value): Value | undefined {
  return dict.get(ownKey(dict, typeof step === 'string' && !dict.has(step) ? asScalar(step) : step));
}

/** YAML makes keys such as 80 and `on` into numbers and booleans, so a step may stand for one of those. */
function asScalar(step: string): Value {
  if (/^[-+]?\d+$/.test(step)) return int(BigInt(step));
  if (/^[-+]?\d+\.\d*$/.test(step)) return float(Number(step));
  if (/^(true|True|TRUE|yes|Yes|YES|on|On|ON)$/.test(step)) return true;
  if (/^(false|False|FALSE|no|No|NO|off|Off|OFF)$/.test(step)) return false;
  return /^(None|null|Null|NULL|~)$/.test(step) ? null : step;
}
