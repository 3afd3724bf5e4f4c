import { BrineError } from '../../data/errors/errors.ts';
import { anything, oneOrMany, param, text } from '../../data/schema/types.ts';
import { equals } from '../../data/values/compare.ts';
import { isDict, isList, type Value } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import { accumulatorsOf } from './accumulators.ts';

export const accumulated = defineState({
  doc: `Gather text for a file that a later state writes.

require_in or watch_in must name that state. file.blockreplace adds the text to its block, and a template of
file.managed finds it in accumulator[name]. Text that was gathered already is not added again.`,
  example: {
    id: 'backends',
    args: [
      'filename: /etc/haproxy/haproxy.cfg',
      'text: server web1 10.0.0.11:80',
      'require_in:\n- file: /etc/haproxy/haproxy.cfg',
    ],
  },
  params: {
    name: param(text, "The accumulator's name."),
    filename: param(text, 'The path of the file that the text is for.'),
    text: param(oneOrMany(anything), 'The text to gather, or a list of texts.'),
  },
  run({ name, filename, text: items }, { step }) {
    if (items.includes(null)) throw new BrineError("An accumulator needs 'text'");
    const targets = ['require_in', 'watch_in']
      .map((key) => step.chunk.low.get(key))
      .flatMap((requisites) => (isList(requisites) ? requisites : []))
      .flatMap((target) => (isDict(target) ? (target.get('file') ?? []) : target));
    if (targets.length === 0)
      throw new BrineError(`Orphaned accumulator ${name}: name the state of ${filename} in require_in or watch_in`);
    const byName = accumulatorsOf(step, filename);
    const accumulator = byName.get(name) ?? { items: [] as Value[], targets: new Set<Value>() };
    byName.set(name, accumulator);
    for (const target of targets) accumulator.targets.add(target);
    for (const item of items) if (!accumulator.items.some((each) => equals(each, item))) accumulator.items.push(item);
    return { result: true, comment: `Added the text to the accumulator ${name} of ${filename}` };
  },
});
