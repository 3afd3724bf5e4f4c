// Serves /metrics, /healthz and /readyz over plain HTTP.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import type { Monitor } from './monitor.ts';

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly headers?: Readonly<Record<string, string>>;
}

const MAX_CONNECTIONS = 100;
const IDLE_MS = 30_000;
const EXPOSITION = { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' };

const line = (status: number, text: string): Reply => ({ status, body: `${text}\n` });

/**
 * Listens if `metrics_port` is set. This happens early, because a master may wait long for its cluster and must answer
 * /healthz meanwhile. It gives the function to call once the master serves.
 */
export async function serveEndpoints(
  { metrics_port: port, metrics_interface: host }: MasterConfig,
  log: Log,
  lifetime: Lifetime,
): Promise<(monitor: Monitor) => void> {
  if (port === null) return () => undefined;
  let serving: Monitor | undefined;
  const { createServer } = await import('node:http');
  const server = createServer((request, response) => {
    const master = lifetime.signal.aborted ? 'stopping' : (serving ?? 'starting');
    void answer(request, master)
      .catch((error: unknown) => {
        log.error(`A request to metrics_port failed: ${messageOf(error)}`);
        return line(500, "That failed. See the master's log.");
      })
      .then(({ status, body, headers }) =>
        response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8', ...headers }).end(body),
      );
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_MS;
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new BrineError(
      `Metrics cannot be served on ${host}, port ${port}: ${messageOf(error)}. Check metrics_interface and metrics_port.`,
    );
  });
  server.on('error', (error) => log.warning(`A connection to metrics_port failed: ${messageOf(error)}`));
  lifetime.defer(() => server.close().closeAllConnections());
  return (monitor) => {
    serving = monitor;
  };
}

async function answer(
  { method, url = '' }: IncomingMessage,
  master: Monitor | 'starting' | 'stopping',
): Promise<Reply> {
  const [path = ''] = url.split('?', 1);
  if (!['/metrics', '/healthz', '/readyz'].includes(path)) return line(404, 'Try /metrics, /healthz or /readyz.');
  if (method !== 'GET' && method !== 'HEAD') return { ...line(405, 'Use GET.'), headers: { Allow: 'GET, HEAD' } };
  if (path === '/healthz') return line(200, 'ok');
  if (typeof master === 'string') return line(503, `The master is ${master}.`);
  if (path === '/metrics') return { status: 200, body: await master.metrics(), headers: EXPOSITION };
  const obstacle = await master.obstacle();
  return obstacle === undefined ? line(200, 'ok') : line(503, obstacle);
}
