// Makes the pipes for a child's output.
import { execFile } from 'node:child_process';
import { closeSync, constants, existsSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { which } from './which.ts';

export interface Pipe {
  readonly reader: Socket;
  /** The descriptor of the writing end. The caller closes it once the child has its copy. */
  readonly writer: number;
}

/**
 * Node gives a child sockets where other parents give pipes, and on a socket `echo x >/dev/stderr` fails. This makes
 * real pipes. It gives none if it cannot, so that commands still run on a machine whose disks are full or read-only.
 */
export async function openPipes(count: number): Promise<Pipe[]> {
  const pipes: Pipe[] = [];
  let folder: string | undefined;
  try {
    const made = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'brine-pipes-'));
    folder = made;
    const paths = Array.from({ length: count }, (_, index) => join(made, String(index)));
    // The private folder keeps others out. The mode lets a child that runs as another user reopen its own output.
    await promisify(execFile)(which('mkfifo') ?? 'mkfifo', ['-m', '622', ...paths]);
    for (const path of paths) {
      const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      pipes.push({ writer: openSync(path, constants.O_WRONLY), reader: new Socket({ fd, writable: false }) });
    }
    return pipes;
  } catch {
    for (const { writer } of pipes) closeSync(writer);
    return [];
  } finally {
    if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
  }
}
