// Checks the version that every stored format carries.
import { BrineError } from '../errors/errors.ts';

/**
 * Refuses data that has no version, or that a later release wrote. `what` names the data at the start of a sentence.
 */
export function checkFormat(what: string, found: unknown, known: number): void {
  if (!Number.isInteger(found)) throw new BrineError(`${what} has no format version: it is damaged, or not Brine's.`);
  if (Number(found) > known)
    throw new BrineError(`${what} has format ${Number(found)}, and this release reads up to ${known}. Upgrade Brine.`);
}
