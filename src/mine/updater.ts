// Sends a minion's mine functions: when it has reached its master, and then every `mine_interval`.
import type { MinionConfig } from '../config/minion.ts';
import type { Log } from '../data/log.ts';
import { pause } from '../data/time/clock.ts';
import { supervise } from '../data/time/supervise.ts';
import { str } from '../data/values/repr.ts';
import type { Runtime } from '../execution/runtime.ts';
import { createJid } from '../jobs/job.ts';

const RETRY_MS = 60_000;

/** Gives the function that updates the mine now, and counts the interval from then. All ends with `signal`. */
export function mineUpdater(config: MinionConfig, runtime: Runtime, log: Log, signal: AbortSignal): () => void {
  let current: AbortController | undefined;
  signal.addEventListener('abort', () => current?.abort(), { once: true });

  async function repeat(round: AbortSignal): Promise<void> {
    const intervalMs = config.mine_interval * 60_000;
    while (!round.aborted) {
      const scope = { jid: createJid(), signal: round, cause: null };
      const { raised, value } = await runtime.execute('mine.update', { args: [], kwargs: new Map() }, scope);
      if (raised && !round.aborted) log.warning(`The mine was not updated. ${str(value).split('\n', 1).join()}`);
      await pause(raised ? Math.min(RETRY_MS, intervalMs) : intervalMs, round);
    }
  }

  return () => {
    if (!config.mine_enabled || signal.aborted) return;
    current?.abort();
    current = new AbortController();
    const round = current.signal;
    void supervise('Updating the mine', () => repeat(round), { log, signal: round });
  };
}
