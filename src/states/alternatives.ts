import { BrineError } from '../data/errors/errors.ts';
import { integer, param, refine, text } from '../data/schema/types.ts';
import type { Fields } from '../data/values/value.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';
import { pathExists } from '../system/fs/entries.ts';
import { PackageTool, rows } from '../system/package/tool.ts';
import { failureText } from '../system/service/provider.ts';

const PROGRAM = 'update-alternatives';
const name = param(
  refine(text, "a name without '/', spaces or a '-' first", (each) => /^[^-\s/][^\s/]*$/.test(each)),
  'The name of the group of alternatives, such as `editor`.',
);
const path = refine(text, 'an absolute path', (each) => each.startsWith('/'));

interface Group {
  readonly isAuto: boolean;
  readonly current: string | undefined;
  /** Only Debian's tool reports the link. */
  readonly link: string | undefined;
  readonly priorities: ReadonlyMap<string, number>;
}

/** Debian's and Red Hat's tools both have --display, in slightly different words. */
async function observe(group: string, { signal }: StateContext): Promise<Group> {
  const result = await new PackageTool(signal).attempt([PROGRAM, '--display', group]);
  const { stdout, stderr, retcode } = result;
  // For a group that does not exist, Debian's tool says so, and Red Hat's says nothing or that it has no file.
  const isAbsent = retcode === 2 && /^$|no alternatives for|No such file/.test(stderr.trim());
  if (retcode !== 0 && !isAbsent)
    throw new BrineError(`Cannot read the alternatives for ${group}: ${failureText(result)}`);
  const choices = rows(stdout, /^(\/.*) - (?:family \S+ )?priority (-?\d+)$/gm);
  return {
    isAuto: / - (auto mode|status is auto)/.test(stdout),
    current: /link currently points to (.*)/.exec(stdout)?.[1],
    link: /^ {2}link \S+ is (\/.*)/m.exec(stdout)?.[1],
    priorities: new Map(choices.map(([choice = '', priority]) => [choice, Number(priority)])),
  };
}

function plan(goal: string, words: readonly string[], changes: Fields, { signal }: StateContext): StatePlan {
  return {
    comment: `The alternative would be ${goal}`,
    changes,
    async apply() {
      await new PackageTool(signal).change([PROGRAM, ...words]);
      return { result: true, comment: `The alternative was ${goal}`, changes };
    },
  };
}

const already = (goal: string): StateResult => ({ result: true, comment: `The alternative is already ${goal}` });

/** In a dry run, an earlier state may be about to provide what is missing. */
function lacking(comment: string, { step }: StateContext): StateResult {
  return { result: step.test ? null : false, comment };
}

const pathParam = param(path, 'The program or file that is the alternative.');

export const install = defineState({
  doc: 'Make sure that `path` is one of the alternatives for `link`, with this priority.',
  example: { id: 'editor', args: ['link: /usr/bin/editor', 'path: /usr/bin/vim.basic', 'priority: 50'] },
  params: {
    name,
    link: param(path, 'The link by which users reach the chosen alternative.'),
    path: pathParam,
    priority: param(integer, 'In auto mode, the alternative with the highest priority is chosen.'),
  },
  async run({ name, link, path, priority }, context) {
    const group = await observe(name, context);
    const goal = `installed: ${path} for ${name}, with priority ${priority}`;
    if (group.priorities.get(path) === priority && (group.link ?? link) === link) return already(goal);
    if (!pathExists(path)) return lacking(`${path} does not exist`, context);
    return plan(goal, ['--install', link, name, path, String(priority)], { name, link, path, priority }, context);
  },
});

export const remove = defineState({
  doc: 'Make sure that `path` is not one of the alternatives for `name`.',
  example: { id: 'editor', args: ['path: /bin/nano'] },
  params: { name, path: pathParam },
  async run({ name, path }, context) {
    const goal = `removed: ${path} for ${name}`;
    if (!(await observe(name, context)).priorities.has(path)) return already(goal);
    return plan(goal, ['--remove', name, path], { path }, context);
  },
});

export const set = defineState({
  doc: 'Make sure that `name` points to `path`, which must be one of its alternatives.',
  example: { id: 'editor', args: ['path: /usr/bin/vim.basic'] },
  params: { name, path: pathParam },
  async run({ name, path }, context) {
    const { current, priorities } = await observe(name, context);
    const goal = `set: ${path} for ${name}`;
    if (current === path) return already(goal);
    if (!priorities.has(path)) return lacking(`${path} is not an alternative for ${name}`, context);
    return plan(goal, ['--set', name, path], { path }, context);
  },
});

export const auto = defineState({
  doc: 'Make sure that `name` follows its alternative with the highest priority.',
  example: { id: 'editor' },
  params: { name },
  async run({ name }, context) {
    const { isAuto, priorities } = await observe(name, context);
    const goal = `chosen by priority for ${name}`;
    if (isAuto) return already(goal);
    if (priorities.size === 0) return lacking(`There are no alternatives for ${name}`, context);
    return plan(goal, ['--auto', name], { result: `${name} is in auto mode` }, context);
  },
});
