// These report df's own columns, as Salt does: df decides which mounts are worth a line.
import { BrineError } from '../data/errors/errors.ts';
import { optional, param, refine, text } from '../data/schema/types.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
import { runTool } from '../system/process/tool.ts';

/**
 * A row of df has the file system, three amounts, a percentage and the mount point. The first and last may hold spaces.
 */
const ROW = /^(.+?) +([-\d]\S*) +([-\d]\S*) +([-\d]\S*) +(\d+%|-) +(\/.*)$/gm;

const flags = param(
  optional(refine(text, "letters among df's a, h, H, i, k, l, P, T and v", (value) => /^[ahHiklPTv]*$/.test(value))),
  'Further flags for df, as letters without a dash.',
);

async function df(letters: string, signal: AbortSignal, shape: (columns: string[]) => Value): Promise<Dict> {
  const { stdout, stderr, retcode } = await runTool(['df', `-P${letters}`], { signal });
  // One unreadable mount makes df fail, though it reports all the others.
  if (retcode !== 0 && stdout === '') throw new BrineError(`df failed: ${stderr.trim()}`);
  return new Map(Array.from(stdout.matchAll(ROW), (row) => [row[6] ?? '', shape(row.slice(1, 6))]));
}

export const usage = define({
  doc: 'Give the size and use of each mounted file system.',
  example: 'l',
  params: { args: flags },
  run: ({ args }, { signal }) =>
    df(`k${args ?? ''}`, signal, ([filesystem, blocks, used, available, capacity]) =>
      dict({ filesystem, '1K-blocks': blocks, used, available, capacity }),
    ),
});

export const inodeusage = define({
  doc: 'Give the number and use of inodes of each mounted file system.',
  example: 'l',
  params: { args: flags },
  run: ({ args }, { signal }) =>
    df(`i${args ?? ''}`, signal, ([filesystem, inodes, used, free, use]) =>
      dict({ inodes, used, free, use, filesystem }),
    ),
});

export const percent = define({
  doc: 'Tell how full each file system is, or only the one mounted at `args`.',
  example: '/var',
  params: { args: param(optional(text), 'A mount point.') },
  async run({ args }, { signal, log }) {
    const all = await df('', signal, (columns) => columns[4] ?? null);
    if (!args) return all;
    if (!all.has(args)) log.error('disk.percent was given a path that is not a mount point');
    return all.get(args) ?? dict();
  },
});
