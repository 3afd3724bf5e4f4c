import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';

/** Replaces a file from a stream, in one step. It keeps its owner and mode, and a link to it stays a link. */
export async function replaceFile(dest: string, content: string | AsyncIterable<Uint8Array>): Promise<void> {
  const existing = await fs.stat(dest).catch(() => undefined);
  if (existing && !existing.isFile()) return fs.writeFile(dest, content);
  const target = existing ? await fs.realpath(dest) : dest;
  const temporary = path.join(path.dirname(target), `.brine-${randomUUID()}.tmp`);
  const handle = await fs.open(temporary, 'wx', existing ? 0o600 : 0o666);
  try {
    await fs.writeFile(handle, content);
    if (existing) {
      await handle.chown(existing.uid, existing.gid);
      await handle.chmod(existing.mode & 0o7777);
    }
    await handle.sync();
    await fs.rename(temporary, target);
  } finally {
    await handle.close();
    await fs.rm(temporary, { force: true });
  }
}
