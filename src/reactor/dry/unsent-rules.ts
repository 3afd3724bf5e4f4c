// Finds the rules that wait for a tag under salt/ which Brine never sends, and which no minion may send either.
import { BRINE_TAGS, isCustomSaltTag } from '../../bus/tags.ts';
import { globsOverlap } from '../../data/patterns/glob-overlap.ts';

/** Gives a warning for each such rule. `opened` is the value of `minion_event_tags`. */
export function unsentRuleWarnings(ruleTags: readonly string[], opened: readonly string[]): string[] {
  return [...new Set(ruleTags)].flatMap((rule) => {
    // Anyone may send a tag outside salt/.
    if (!rule.startsWith('salt/') || BRINE_TAGS.some((tag) => globsOverlap(rule, tag))) return [];
    if (!isCustomSaltTag(rule))
      return `The rule '${rule}' fits no tag that Brine sends, and minion_event_tags cannot open it to minions.`;
    if (opened.some((glob) => globsOverlap(rule, glob))) return [];
    return `The rule '${rule}' fits no tag that Brine sends or that a minion may send. If minions are to send it, add it to minion_event_tags.`;
  });
}
