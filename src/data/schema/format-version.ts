import { BrineError } from '../errors/errors.ts';

/** Every stored format carries a version. One that a later release wrote is refused, never guessed at. */
export function checkFormat(what: string, found: unknown, known: number): void {
  if (!Number.isInteger(found)) throw new BrineError(`${what} has no format version: it is damaged, or not Brine's.`);
  if (Number(found) > known)
    throw new BrineError(`${what} has format ${Number(found)}, and this release reads up to ${known}. Upgrade Brine.`);
}
