// Writes the master's figures in Prometheus' text format. The reactor counts its own, and the rest are read at each
// scrape.
import { Counter, Gauge, Registry } from 'prom-client';
import manifest from '../../package.json' with { type: 'json' };

/** A figure that the bus did not give is `undefined`, and is left out. */
export interface MetricsSnapshot {
  readonly accepted: number;
  readonly connected: number | undefined;
  /** This is absent on a master that does not lead. */
  readonly reactor?: {
    readonly counters: Registry;
    readonly backlog: number | undefined;
    readonly waiting: number;
    readonly breakers: number;
  };
}

export function exposition({ accepted, connected, reactor }: MetricsSnapshot): Promise<string> {
  const registry = new Registry();
  const registers = [registry];
  function gauge(name: string, help: string, value: number | undefined, labels: Record<string, string> = {}): void {
    if (value !== undefined) new Gauge({ name, help, labelNames: Object.keys(labels), registers }).set(labels, value);
  }

  const build = { version: manifest.version, node_version: process.versions.node };
  gauge('brine_build_info', 'The versions of Brine and Node.', 1, build);
  gauge('brine_leader', 'Whether this master runs the reactor.', reactor ? 1 : 0);
  gauge('brine_minions_accepted', 'Minions whose key is accepted.', accepted);
  gauge('brine_minions_connected', 'Minions that are connected and take jobs.', connected);
  gauge('brine_reactor_backlog', 'Stored events that the reactor has not yet dealt with.', reactor?.backlog);
  gauge('brine_reactions_waiting', 'Reactions that a guard holds, to run them later.', reactor?.waiting);
  gauge('brine_breakers_open', 'Breakers that are open.', reactor?.breakers);

  // The library's own default metrics are not used, because they start a timer that samples the event loop for good.
  const { user, system } = process.cpuUsage();
  const cpu = new Counter({ name: 'process_cpu_seconds_total', help: 'User and system CPU time.', registers });
  cpu.inc((user + system) / 1e6);
  gauge('process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss());
  const started = Math.round(performance.timeOrigin / 1000);
  gauge('process_start_time_seconds', 'When the process started, in seconds since 1970.', started);

  return Registry.merge(reactor ? [registry, reactor.counters] : [registry]).metrics();
}
