// The main loop of a helper process that runs tasks.
import { leaveWatchingToParent } from '../../data/time/watchdog.ts';
import { ParentLink } from './parent-link.ts';
import type { TaskAnswer, TaskCall } from './pool.ts';
import { runTask } from './task.ts';

export function serveTasks(): void {
  leaveWatchingToParent();
  const parent = new ParentLink((call) => {
    try {
      parent.send({ result: runTask(call as TaskCall) } satisfies TaskAnswer);
    } catch (error) {
      parent.send({ error } satisfies TaskAnswer);
    }
  });
}
