// The external pillars cmd_yaml and cmd_json. In their command, %s stands for the minion's id.
import type { PillarCommand } from '../config/keys/ext-pillar.ts';
import { type Dict, isDict, isTruthy } from '../data/values/value.ts';
import { loadYamlAsync, parseJsonAsync } from '../system/offload/documents.ts';
import { run } from '../system/process/run.ts';
import { splitWords } from '../system/process/words.ts';
import { LoggableError } from './faults.ts';

const ID_VARIABLE = 'BRINE_MINION_ID';

export async function commandPillar({ name, command }: PillarCommand, id: string, signal: AbortSignal): Promise<Dict> {
  // Salt gives a shell to cmd_yaml only.
  const argv =
    name === 'cmd_yaml'
      ? ['/bin/sh', '-c', withIdVariable(command)]
      : splitWords(command).map((word) => word.replaceAll('%s', () => id));
  const { retcode, stdout, truncated } = await run(argv, {
    signal,
    allowTruncation: true,
    env: { ...process.env, [ID_VARIABLE]: id },
  });
  if (retcode !== 0) throw new LoggableError(`Its command ended with status ${retcode}.`);
  if (truncated) throw new LoggableError('Its command printed too much.');
  const data =
    name === 'cmd_yaml' ? await loadYamlAsync(stdout, 'Its output', signal) : await parseJsonAsync(stdout, signal);
  if (isDict(data)) return data;
  if (isTruthy(data)) throw new LoggableError('Its command must print a mapping.');
  return new Map();
}

/**
 * Replaces %s by a shell variable, quoted to suit its position. A minion chooses its own id, so the id must never be
 * shell code.
 */
function withIdVariable(command: string): string {
  const variable = `\${${ID_VARIABLE}}`;
  let quote = '';
  let escaped = false;
  return command.replace(/%s|./gs, (token) => {
    const literal = escaped;
    escaped = !literal && token === '\\' && quote !== "'";
    if (token === '%s') return quote === '"' ? variable : `${quote}"${variable}"${quote}`;
    if (!literal && token === quote) quote = '';
    else if (!literal && quote === '' && `'"`.includes(token)) quote = token;
    return token;
  });
}
