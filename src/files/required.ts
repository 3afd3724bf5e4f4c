// Fetches a source that a function cannot do without.
import { BrineError } from '../data/errors/errors.ts';
import { type Fetcher, fetchSource, shownSource } from './fetch.ts';

/** Acts as `fetchSource`, but a file that does not exist is an error. */
export async function fetchRequired(source: string, fetcher: Fetcher): Promise<string> {
  const file = await fetchSource(source, fetcher);
  if (file === undefined) throw new BrineError(`The source '${shownSource(source)}' does not exist`);
  return file;
}
