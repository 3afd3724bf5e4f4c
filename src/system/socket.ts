// A daemon's Unix socket. Holding it also keeps a second daemon away from the same data.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { codeOf } from '../data/errors.ts';
import { privateFolder } from './secrets.ts';

/** A socket's path may have only 107 bytes, so it is reached through a descriptor of its folder. */
function shortPath(file: string): { path: string; release: () => void } {
  if (Buffer.byteLength(file) < 100) return { path: file, release: () => undefined };
  const folder = fs.openSync(path.dirname(file), 'r');
  return { path: `/proc/self/fd/${folder}/${path.basename(file)}`, release: () => fs.closeSync(folder) };
}

/** Gives `undefined` if nothing listens there. */
export async function connectSocket(file: string): Promise<net.Socket | undefined> {
  let short;
  try {
    short = shortPath(file);
    const socket = net.connect({ path: short.path, allowHalfOpen: true });
    await once(socket, 'connect');
    return socket;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED') return undefined;
    throw error;
  } finally {
    short?.release();
  }
}

/** Listens for the owner alone. Gives the function that stops it, or `undefined` if a live process has the socket. */
export async function holdSocket(file: string, serve: (socket: net.Socket) => void): Promise<(() => void) | undefined> {
  privateFolder(path.dirname(file));
  const holder = await connectSocket(file);
  if (holder) return void holder.destroy();
  fs.rmSync(file, { force: true });
  const short = shortPath(file);
  const server = net.createServer({ allowHalfOpen: true }, (socket) => serve(socket.on('error', () => undefined)));
  // The mode must be right from the first moment, and binding is synchronous.
  const umask = process.umask(0o177);
  server.listen(short.path);
  process.umask(umask);
  await once(server, 'listening');
  return () => {
    server.close();
    short.release();
  };
}
