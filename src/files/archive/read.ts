// Reads the members of an archive, whatever its format.
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { oneOf, optional } from '../../data/schema/types.ts';
import { shownSource } from '../fetch.ts';
import { type Member, stripName } from './member.ts';

export interface Archive {
  readonly file: string;
  readonly format: 'tar' | 'zip';
  /** How many leading parts of each name are dropped. */
  readonly strip: number;
  readonly signal: AbortSignal;
}

export const archiveFormat = optional(oneOf('tar', 'zip'));

export function guessFormat(source: string): Archive['format'] {
  const name = source.replace(/[?#].*/s, '');
  if (/\.(tar(\.(gz|bz2|xz))?|tgz|tbz2?|txz)$/i.test(name)) return 'tar';
  if (/\.zip$/i.test(name)) return 'zip';
  throw new BrineError(`The name ${shownSource(source)} does not tell its format: set 'archive_format' to tar or zip`);
}

export async function* readMembers({ file, format, strip, signal }: Archive): AsyncGenerator<Member> {
  const read = format === 'zip' ? (await import('./zip.ts')).zipMembers : (await import('./tar.ts')).tarMembers;
  try {
    for await (const member of read(file)) {
      signal.throwIfAborted();
      const name = stripName(member.name, strip);
      const target = member.type === 'link' ? stripName(member.target, strip) : member.target;
      if (name !== '') yield { ...member, name, target };
    }
  } catch (error) {
    throw new BrineError(`Cannot read the ${format} archive: ${messageOf(error)}`);
  }
}

export type ListedMember = Pick<Member, 'name' | 'type' | 'target'>;

export async function listMembers(archive: Archive): Promise<ListedMember[]> {
  const listed: ListedMember[] = [];
  for await (const { name, type, target } of readMembers(archive)) listed.push({ name, type, target });
  return listed;
}

/** Gives the folders at the top of the archive, including those that only a member's name implies. */
export function topFolders(members: readonly ListedMember[]): string[] {
  return [...new Set(members.flatMap(({ name }) => /^[^/]*\//.exec(name) ?? []))].sort();
}
