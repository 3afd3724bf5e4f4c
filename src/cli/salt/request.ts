// Turns the words of a `salt` command into a job's target, functions and arguments.
import { BrineError } from '../../data/errors/errors.ts';
import { parseArguments } from '../../data/schema/arguments.ts';
import { packArguments } from '../../data/schema/function.ts';
import type { JobRequest, TargetSpec } from '../../jobs/job.ts';

export const TARGET_FLAGS = {
  pcre: { type: 'pcre', flags: '-E, --pcre', help: 'a regular expression over ids' },
  list: { type: 'list', flags: '-L, --list', help: 'a list of ids, with commas between' },
  grain: { type: 'grain', flags: '-G, --grain', help: 'a grain and a glob, such as os:Debian' },
  grainPcre: { type: 'grain_pcre', flags: '-P, --grain-pcre', help: 'a grain and a regular expression' },
  pillar: { type: 'pillar', flags: '-I, --pillar', help: 'a pillar key and a glob, such as role:web' },
  pillarPcre: { type: 'pillar_pcre', flags: '-J, --pillar-pcre', help: 'a pillar key and a regular expression' },
  ipcidr: { type: 'ipcidr', flags: '-S, --ipcidr', help: 'an address or a subnet' },
  compound: { type: 'compound', flags: '-C, --compound', help: "a combination, such as 'G@os:Debian and not db*'" },
  nodegroup: { type: 'nodegroup', flags: '-N, --nodegroup', help: "a name under the master's nodegroups" },
};

export type TargetOptions = Partial<Record<keyof typeof TARGET_FLAGS, boolean>> & { readonly delimiter?: string };

export function targetOf(target: string, options: TargetOptions): TargetSpec {
  const chosen = (Object.keys(TARGET_FLAGS) as (keyof typeof TARGET_FLAGS)[]).find((name) => options[name]);
  const tgt = chosen === 'list' ? target.split(/[,\s]+/).filter(Boolean) : target;
  return { tgt, tgt_type: chosen ? TARGET_FLAGS[chosen].type : 'glob', delimiter: options.delimiter ?? null };
}

/**
 * In a compound command such as `cmd.run,test.echo ls , hello`, `separator` divides one function's arguments from the
 * next's.
 */
export function callOf(
  fun: string,
  words: readonly string[],
  noParse: readonly string[],
  separator: string,
): Pick<JobRequest, 'fun' | 'arg'> {
  const pack = (own: readonly string[]): JobRequest['arg'] => packArguments(parseArguments(own, noParse));
  if (!fun.includes(',')) return { fun, arg: pack(words) };
  const funs = fun.split(',');
  const groups: string[][] = [[]];
  for (const word of words) {
    for (const [index, piece] of word.split(separator).entries()) {
      if (index > 0) groups.push([]);
      if (piece !== '' || word === '') groups.at(-1)?.push(piece);
    }
  }
  if (words.length > 0 && groups.length !== funs.length)
    throw new BrineError(
      `There are ${funs.length} functions but ${groups.length} lists of arguments. Part the lists with '${separator}', or choose another --args-separator.`,
    );
  return { fun: funs, arg: funs.map((_, index) => pack(groups[index] ?? [])) };
}
