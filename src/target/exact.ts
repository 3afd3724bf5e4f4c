// Targets that reveal nothing about pillar values beyond equality.
import type { Value } from '../data/values/value.ts';
import { compound } from './compound.ts';
import { compileTarget, type Target, type TargetOptions } from './index.ts';
import { expandNodegroups, wordsOf } from './nodegroup.ts';

/**
 * Compiles a target in which pillar values match only exactly. It is for targets that a minion chooses, because with
 * patterns one minion could guess another's secrets letter by letter.
 */
export function compileExactTarget(target: Value, type: string, { nodegroups }: TargetOptions): Target {
  if (type === 'pillar' || type === 'pillar_pcre') return compileTarget(target, 'pillar_exact', { nodegroups });
  const words = type === 'compound' ? wordsOf(target) : undefined;
  if (!words) return compileTarget(target, type, { nodegroups });
  return compound(expandNodegroups(words, nodegroups), (word) => {
    const [, delimiter, pattern] = /^[IJ](.)?@(.*)$/su.exec(word) ?? [];
    return pattern === undefined
      ? compileTarget([word], 'compound', { nodegroups })
      : compileTarget(pattern, 'pillar_exact', { nodegroups, delimiter });
  });
}
