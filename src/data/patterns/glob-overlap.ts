// Tells whether some text fits two globs at once.
import { type GlobToken, isInSet, splitGlob } from './glob.ts';

/** Two sets such as `[a-f]` are taken to share a character, so the answer errs only towards true. */
export function globsOverlap(first: string, second: string): boolean {
  const left = splitGlob(first);
  const right = splitGlob(second);
  // Each pair counts the tokens of the two globs that some text can have used up. The loop also visits those it adds.
  const reached = new Map<string, [number, number]>([['0 0', [0, 0]]]);
  const reach = (l: number, r: number): unknown => reached.set(`${l} ${r}`, [l, r]);
  for (const [l, r] of reached.values()) {
    const a = left[l];
    const b = right[r];
    if (a?.kind === '*' || b?.kind === '*') {
      // The star either ends here, or takes in the other glob's token.
      if (a) reach(l + 1, r);
      if (b) reach(l, r + 1);
    } else if (a && b && shareCharacter(a, b)) {
      reach(l + 1, r + 1);
    }
  }
  return reached.has(`${left.length} ${right.length}`);
}

function shareCharacter(a: GlobToken, b: GlobToken): boolean {
  if (a.kind === 'character') return fits(a.character, b);
  return b.kind === 'character' ? fits(b.character, a) : true;
}

function fits(character: string, token: GlobToken): boolean {
  if (token.kind === 'character') return token.character === character;
  return token.kind === 'set' ? isInSet(character, token) : true;
}
