// The main loop of a helper process that runs tasks.
import { leaveWatchingToParent } from '../../data/time/watchdog.ts';
import { ParentLink } from './parent-link.ts';
import type { TaskAnswer, TaskCall } from './pool.ts';
import { runTask } from './task.ts';

export function serveTasks(): void {
  leaveWatchingToParent();
  async function answer(call: TaskCall): Promise<void> {
    try {
      parent.send({ result: await runTask(call) } satisfies TaskAnswer);
    } catch (error) {
      parent.send({ error } satisfies TaskAnswer);
    }
  }
  const parent = new ParentLink((call) => void answer(call as TaskCall));
}
