// Reads tar files, which may be compressed with gzip, bzip2 or xz.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { PassThrough, pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { extract } from 'tar-stream';
import type { Member } from './member.ts';

const TYPES: Record<string, Member['type']> = {
  file: 'file',
  'contiguous-file': 'file',
  directory: 'directory',
  symlink: 'symlink',
  link: 'link',
};

/**
 * Opens a file and decompresses it according to its first bytes, whatever its name. A failure shows as an error of the
 * stream.
 */
async function decompressed(file: string): Promise<Readable> {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(6), 0, 6, 0).finally(() => handle.close());
  const magic = buffer.toString('latin1');
  const reported = (): void => undefined;
  if (magic.startsWith('\x1f\x8b')) return pipeline(createReadStream(file), createGunzip(), reported);
  if (/^BZh\d1A/.test(magic)) {
    const { default: bunzip } = await import('unbzip2-stream');
    return pipeline(createReadStream(file), bunzip(), new PassThrough(), reported);
  }
  if (magic !== '\xfd7zXZ\0') return createReadStream(file);
  const { default: xz } = await import('xz-decompress');
  return Readable.fromWeb(new xz.XzReadableStream(Readable.toWeb(createReadStream(file))));
}

export async function* tarMembers(file: string): AsyncGenerator<Member> {
  const source = await decompressed(file);
  const entries = extract();
  source.on('error', (error) => entries.destroy(error));
  source.pipe(entries as unknown as NodeJS.WritableStream);
  try {
    for await (const entry of entries) {
      const { name, mode, mtime, linkname, uid, gid, uname, gname } = entry.header;
      const type = TYPES[entry.header.type] ?? 'special';
      yield {
        name: type === 'directory' ? name.replace(/\/*$/, '/') : name,
        type,
        mode: mode & 0o7777,
        mtime,
        target: linkname,
        owner: { uid, gid, user: uname, group: gname },
        content: () => entry as AsyncIterable<Uint8Array>,
      };
      entry.resume();
    }
  } finally {
    source.destroy();
  }
}
