// The master's figures in Prometheus' text format. Loaded at the first scrape.
import { AggregatorRegistry } from 'prom-client';
import manifest from '../../package.json' with { type: 'json' };
import type { Delays, ReactorMetrics } from '../reactor/metrics.ts';

/** A figure that the bus did not give is `undefined`, and is left out. */
export interface MetricsSnapshot {
  readonly accepted: number;
  readonly connected: number | undefined;
  /** Absent on a master that does not lead. */
  readonly reactor?: {
    readonly metrics: ReactorMetrics;
    readonly backlog: number | undefined;
    readonly waiting: number;
    readonly breakers: number;
  };
}

interface Sample {
  readonly metricName?: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

interface Family {
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly name: string;
  readonly help: string;
  readonly values: readonly Sample[];
}

const DELAY = 'brine_reaction_delay_seconds';

export function exposition(reading: MetricsSnapshot): Promise<string> {
  const families = [...ofMaster(reading), ...(reading.reactor ? ofReactor(reading.reactor) : []), ...ofProcess()];
  // This is the library's way to take figures that were counted elsewhere: its Histogram takes only single observations.
  const counted = families.filter(({ values }) => values.length > 0).map((each) => ({ ...each, aggregator: 'first' }));
  return AggregatorRegistry.aggregate([counted]).metrics();
}

function family(type: Family['type'], name: string, help: string, given: number | undefined | Sample[]): Family {
  return { type, name, help, values: typeof given === 'number' ? [{ labels: {}, value: given }] : (given ?? []) };
}

function ofMaster({ accepted, connected, reactor }: MetricsSnapshot): Family[] {
  const build = { version: manifest.version, node_version: process.versions.node };
  return [
    family('gauge', 'brine_build_info', 'The versions of Brine and Node.', [{ labels: build, value: 1 }]),
    family('gauge', 'brine_leader', 'Whether this master runs the reactor.', reactor ? 1 : 0),
    family('gauge', 'brine_minions_accepted', 'Minions whose key is accepted.', accepted),
    family('gauge', 'brine_minions_connected', 'Minions that are connected and take jobs.', connected),
  ];
}

function ofReactor({ metrics, backlog, waiting, breakers }: NonNullable<MetricsSnapshot['reactor']>): Family[] {
  const rules = [...metrics.rules];
  const matches = rules.map(([rule, { matched }]) => ({ labels: { rule }, value: matched }));
  const outcomes = rules.flatMap(([rule, { results }]) =>
    Array.from(results, ([outcome, value]) => ({ labels: { rule, outcome }, value })),
  );
  const delays = [...delaySamples(metrics.delays.unguarded, 'false'), ...delaySamples(metrics.delays.guarded, 'true')];
  return [
    family('counter', 'brine_events_total', 'Events that the reactor has read from the log.', metrics.events),
    family('counter', 'brine_rule_matches_total', 'Events that matched a rule.', matches),
    family('counter', 'brine_reactions_total', 'Reactions, by rule and outcome.', outcomes),
    family('histogram', DELAY, "Time from the storing of an event to the storing of its reaction's job.", delays),
    family('gauge', 'brine_reactor_backlog', 'Stored events that the reactor has not yet dealt with.', backlog),
    family('gauge', 'brine_reactions_waiting', 'Reactions that a guard holds, to run them later.', waiting),
    family('gauge', 'brine_breakers_open', 'Breakers that are open.', breakers),
  ];
}

function delaySamples({ buckets, sum, count }: Delays, guarded: string): Sample[] {
  return [
    ...buckets.map(({ bound, count: value }) => ({
      metricName: `${DELAY}_bucket`,
      labels: { guarded, le: bound === Infinity ? '+Inf' : String(bound) },
      value,
    })),
    { metricName: `${DELAY}_sum`, labels: { guarded }, value: sum },
    { metricName: `${DELAY}_count`, labels: { guarded }, value: count },
  ];
}

/** The library's own default metrics would start a timer that samples the event loop for good. */
function ofProcess(): Family[] {
  const { user, system } = process.cpuUsage();
  const started = Math.round(performance.timeOrigin / 1000);
  return [
    family('counter', 'process_cpu_seconds_total', 'User and system CPU time.', (user + system) / 1e6),
    family('gauge', 'process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()),
    family('gauge', 'process_start_time_seconds', 'When the process started, in seconds since 1970.', started),
  ];
}
