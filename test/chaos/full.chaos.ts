import { expect, test } from 'vitest';
import { runChaos } from './chaos.ts';

const { CHAOS_EVENTS = '10000', CHAOS_FAULTS = '39', CHAOS_SEED = '1', CHAOS_DEDUPLICATE } = process.env;

test('no reaction is lost or repeated', async () => {
  const plan = { events: Number(CHAOS_EVENTS), faults: Number(CHAOS_FAULTS), seed: Number(CHAOS_SEED) };
  const { reactions, lost, repeated, interrupted, destroyed, silentAboutDamage } = await runChaos({
    ...plan,
    deduplicate: CHAOS_DEDUPLICATE !== 'no',
    settleMs: 180_000,
  });
  console.log(
    `${plan.events} events, ${plan.faults} faults, seed ${plan.seed}. Of ${reactions} reactions: ` +
      `${lost.length} lost, ${repeated.length} repeated, ${interrupted} reported as interrupted, ` +
      `${destroyed} overwritten in an outbox by the run itself.`,
  );
  expect({ lost: lost.slice(0, 20), repeated: repeated.slice(0, 20) }).toEqual({ lost: [], repeated: [] });
  expect(silentAboutDamage).toEqual([]);
});
