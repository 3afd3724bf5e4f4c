import { BrineError } from '../data/errors/errors.ts';
import { type Fetcher, fetchSource, shownSource } from './fetch.ts';

/** As `fetchSource`, for a file that must exist. */
export async function fetchRequired(source: string, fetcher: Fetcher): Promise<string> {
  const file = await fetchSource(source, fetcher);
  if (file === undefined) throw new BrineError(`The source '${shownSource(source)}' does not exist`);
  return file;
}
