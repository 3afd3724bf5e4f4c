// Listens on, and connects to, a daemon's Unix socket. Holding the socket also keeps a second daemon away from the same
// data.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { codeOf } from '../../data/errors/errors.ts';
import { privateFolder } from '../fs/secrets.ts';

/** A minion has three sockets. */
const SPARE_INODES = 3;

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
    if (['ENOENT', 'ECONNREFUSED', 'ECONNRESET'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  } finally {
    short?.release();
  }
}

/**
 * Listens on a socket that only its owner may use. Gives the function that stops listening and ends the connections, or
 * `undefined` if a live process has the socket.
 */
export async function holdSocket(file: string, serve: (socket: net.Socket) => void): Promise<(() => void) | undefined> {
  privateFolder(path.dirname(file));
  for (;;) {
    const release = await listenWithReserve(file, serve);
    if (release) return release;
    const found = fs.lstatSync(file, { throwIfNoEntry: false });
    const holder = await connectSocket(file);
    if (holder) {
      holder.destroy();
      return undefined;
    }
    // The socket's process was killed. Another process may have noticed that first, and put its own socket there.
    const isUnchanged = found && found.ctimeMs === fs.lstatSync(file, { throwIfNoEntry: false })?.ctimeMs;
    if (isUnchanged) fs.rmSync(file, { force: true });
  }
}

/**
 * A socket needs an inode. Some are reserved by empty files, so that a minion can start and run states on a disk that
 * has none left.
 */
async function listenWithReserve(file: string, serve: (socket: net.Socket) => void): Promise<(() => void) | undefined> {
  const spares = Array.from({ length: SPARE_INODES }, (_, n) => path.join(path.dirname(file), `.spare-inode-${n}`));
  function refill(): void {
    try {
      for (const spare of spares) {
        if (!fs.existsSync(spare)) fs.writeFileSync(spare, '', { mode: 0o600 });
      }
    } catch {
      // The reserve is filled again at the next use of a socket.
    }
  }
  for (;;) {
    try {
      const stop = await listen(file, serve);
      refill();
      if (!stop) return undefined;
      return () => {
        stop();
        refill();
      };
    } catch (error) {
      const spare = codeOf(error) === 'ENOSPC' ? spares.find((each) => fs.existsSync(each)) : undefined;
      if (spare === undefined) throw error;
      fs.rmSync(spare, { force: true });
    }
  }
}

async function listen(file: string, serve: (socket: net.Socket) => void): Promise<(() => void) | undefined> {
  const short = shortPath(file);
  const sockets = new Set<net.Socket>();
  const server = net.createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => undefined);
    socket.on('close', () => sockets.delete(socket));
    serve(socket);
  });
  try {
    server.listen(short.path);
    await once(server, 'listening');
  } catch (error) {
    short.release();
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
  fs.chmodSync(file, 0o600);
  return () => {
    server.close();
    for (const socket of sockets) socket.destroySoon();
    short.release();
  };
}
