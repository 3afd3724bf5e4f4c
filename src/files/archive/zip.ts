// Reads zip files, and checks each member against its CRC.
import { constants } from 'node:fs';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { BrineError } from '../../data/errors/errors.ts';
import type { Member } from './member.ts';

const MADE_ON_UNIX = 3;
const MAX_LINK_BYTES = 4096;

function nextEntry(zip: ZipFile): Promise<Entry | undefined> {
  return new Promise((resolve, reject) => {
    for (const event of ['entry', 'end', 'error']) zip.removeAllListeners(event);
    zip.on('entry', resolve).on('end', resolve).on('error', reject);
    zip.readEntry();
  });
}

async function* contentOf(zip: ZipFile, entry: Entry): AsyncGenerator<Uint8Array> {
  const stream = await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry);
  let checksum = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new BrineError(`The member ${entry.fileName} is damaged`);
}

export async function* zipMembers(file: string): AsyncGenerator<Member> {
  const zip = await promisify<string, yauzl.Options, ZipFile>(yauzl.open)(file, {
    lazyEntries: true,
    autoClose: false,
  });
  try {
    for (;;) {
      const entry = await nextEntry(zip);
      if (!entry) return;
      const name = entry.fileName;
      if (entry.isEncrypted()) throw new BrineError('Encrypted zip files are not supported');
      const mode = entry.versionMadeBy >> 8 === MADE_ON_UNIX ? entry.externalFileAttributes >>> 16 : 0;
      const isLink = (mode & constants.S_IFMT) === constants.S_IFLNK;
      if (isLink && entry.uncompressedSize > MAX_LINK_BYTES) throw new BrineError(`The link ${name} is too long`);
      const typeOfFile = isLink ? 'symlink' : 'file';
      yield {
        name,
        type: name.endsWith('/') ? 'directory' : typeOfFile,
        mode: mode & 0o777 || undefined,
        mtime: entry.getLastModDate(),
        target: isLink ? await text(contentOf(zip, entry)) : '',
        content: () => contentOf(zip, entry),
      };
    }
  } finally {
    zip.close();
  }
}
