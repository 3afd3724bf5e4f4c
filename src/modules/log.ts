import { LOGGERS, type Severity } from '../data/log.ts';
import { anything, param } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { define, type ExecutionFunction } from '../execution/context.ts';

const writer = (level: Severity): ExecutionFunction =>
  define({
    doc: `Write a message to the log at the level ${level}, and answer True.`,
    example: "'Deployment started'",
    params: { message: param(anything, 'What to log.') },
    run({ message }, { log }) {
      log.child({ name: LOGGERS.logModule })[level](str(message));
      return true;
    },
  });

export const debug = writer('debug');
export const info = writer('info');
export const warning = writer('warning');
export const error = writer('error');
export { error as critical, error as exception };
