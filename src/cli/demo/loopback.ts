// Finds and probes the demo's ports, all of which are on the loopback interface.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';

const HOST = '127.0.0.1';

/** Gives two ports on which nothing listens. */
export async function freePorts(): Promise<[number, number]> {
  const servers = [net.createServer().listen(0, HOST), net.createServer().listen(0, HOST)] as const;
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const portOf = (server: net.Server): number => (server.address() as net.AddressInfo).port;
  const ports: [number, number] = [portOf(servers[0]), portOf(servers[1])];
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

export async function isListening(port: number): Promise<boolean> {
  const socket = net.connect(port, HOST);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** Gives the id of the process that answers as the demo's service, or `undefined` if none does. */
export function servicePid(port: number): Promise<number | undefined> {
  return new Promise<string>((resolve, reject) => {
    const request = { host: HOST, port, agent: false, signal: AbortSignal.timeout(2000) };
    http.get(request, (response) => resolve(text(response))).on('error', reject);
  }).then(
    (page) => Number(/^Hello from process (\d+)$/m.exec(page)?.[1]) || undefined,
    () => undefined,
  );
}
