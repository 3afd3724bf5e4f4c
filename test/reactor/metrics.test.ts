import { expect, test } from 'vitest';
import { MAX_RULES, OTHER_RULES, ReactorMetrics } from '../../src/reactor/metrics.ts';

const samplesOf = async (metrics, name) => (await metrics.registry.getSingleMetric(name).get()).values;

test('rules past the limit are counted together, and earlier ones keep their own count', async () => {
  const metrics = new ReactorMetrics();
  for (let n = 0; n < MAX_RULES + 50; n++) metrics.countMatch(`rule${n}`);
  metrics.countMatch('rule0');
  const samples = await samplesOf(metrics, 'brine_rule_matches_total');
  const counts = new Map(samples.map(({ labels, value }) => [labels.rule, value]));
  expect(counts.size).toBe(MAX_RULES + 1);
  expect([counts.get('rule0'), counts.get(OTHER_RULES)]).toEqual([2, 50]);
});

test('buckets are cumulative and include their bound, and a negative delay counts as none', async () => {
  const metrics = new ReactorMetrics();
  for (const ms of [-5, 1000, 3_600_000]) metrics.observeDelay(ms, false);
  const all = await samplesOf(metrics, 'brine_reaction_delay_seconds');
  const samples = all.filter(({ labels }) => labels.guarded === 'false');
  const upTo = (bound) => samples.find(({ labels }) => labels.le === bound)?.value;
  const total = (suffix) => samples.find(({ metricName }) => metricName.endsWith(suffix))?.value;
  expect([0.001, 0.5, 1, 600, '+Inf'].map(upTo)).toEqual([1, 1, 2, 2, 3]);
  expect([total('_count'), total('_sum')]).toEqual([3, 3601]);
});
