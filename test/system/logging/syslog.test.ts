import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../../src/system/logging/log.ts';
import { Child } from '../../child.ts';
import { scratch } from '../../scratch.ts';
import { waitFor } from '../../wait.ts';

/** Node cannot listen on a datagram socket in the file system. */
const DATAGRAM_SERVER = `import socket, sys
server = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
server.bind(sys.argv[1])
print("ready", file=sys.stderr, flush=True)
while True: print(server.recv(65536).decode(), flush=True)`;

async function streamServer(...address) {
  const [sockets, received] = [[], []];
  const server = net.createServer((socket) => {
    sockets.push(socket);
    socket.on('data', (bytes) => received.push(bytes));
  });
  function close() {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
  onTestFinished(close);
  await once(server.listen(...address), 'listening');
  return { close, port: server.address().port, messages: () => received.join('').split('\n').slice(0, -1) };
}

const LISTENERS = {
  async udp() {
    const messages = [];
    const socket = dgram.createSocket('udp4').on('message', (message) => messages.push(String(message)));
    onTestFinished(() => void socket.close());
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    return { url: `udp://127.0.0.1:${socket.address().port}`, messages: () => messages };
  },
  async tcp() {
    const { port, messages } = await streamServer(0, '127.0.0.1');
    return { url: `tcp://127.0.0.1:${port}`, messages };
  },
  async 'a stream socket'() {
    const file = `${scratch()}/log`;
    return { url: `file://${file}`, messages: (await streamServer(file)).messages };
  },
  async 'a datagram socket'() {
    const file = `${scratch()}/log`;
    const server = new Child('python3', ['-c', DATAGRAM_SERVER, file]);
    onTestFinished(() => server.kill());
    await server.printed(/ready/);
    return { url: `file://${file}`, messages: () => server.stdout.split('\n').slice(0, -1) };
  },
};

test.each(Object.keys(LISTENERS))('each line reaches %s with its facility and severity', async (kind) => {
  const { url, messages } = await LISTENERS[kind]();
  for (const [facility, write] of [
    ['', (log) => log.warning('café\n<0>forged')],
    ['/LOG_LOCAL3', (log) => log.info('last')],
  ]) {
    const log = createLog({ level: 'quiet', file: url + facility, fileLevel: 'info' });
    write(log);
    await log.flush();
  }
  await waitFor('three messages', () => messages().length === 3);
  // `logger` puts the date before the program's name.
  const named = new RegExp(String.raw`(?<=^<\d+>)(\w+ +\d+ [\d:]+ )?\w+\[${process.pid}\]: `);
  expect(messages().map((message) => message.replace(named, '|'))).toEqual([
    '<12>|[WARNING ] café',
    '<12>|  | <0>forged',
    '<158>|[INFO    ] last',
  ]);
});

test('a server that goes away gives one warning, and gets lines again when it is back', async () => {
  const shown = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => shown.mockRestore());
  const file = `${scratch()}/log`;
  const first = await streamServer(file);
  const log = createLog({ level: 'warning', file: `file://${file}`, fileLevel: 'info' });
  log.info('before');
  await waitFor('the first line', () => first.messages().length === 1);
  first.close();
  await waitFor('the warning', () => {
    log.info('lost');
    return shown.mock.calls.length > 0;
  });
  const second = await streamServer(file);
  await waitFor('a later line', () => {
    log.info('after');
    return second.messages().some((message) => message.endsWith('after'));
  });
  await log.flush();
  expect(shown.mock.calls).toEqual([['%s', expect.stringContaining(`Cannot write the log file://${file}`)]]);
});

test('a server that does not read holds up nothing, and the loss is reported', async () => {
  const shown = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => shown.mockRestore());
  const file = `${scratch()}/log`;
  const server = net.createServer({ pauseOnConnect: true }, (socket) => sockets.push(socket));
  const sockets = [];
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(file), 'listening');
  const log = createLog({ level: 'warning', file: `file://${file}`, fileLevel: 'info' });
  for (let n = 0; n < 200; n++) log.info('x'.repeat(50_000));
  await log.flush();
  expect(shown.mock.calls).toEqual([['%s', expect.stringContaining('does not keep up')]]);
});

test('a URL that names no syslog server is refused', () => {
  expect(() => createLog({ level: 'info', file: 'udp://127.0.0.1/NOTHING' })).toThrow('or a syslog URL such as');
});
