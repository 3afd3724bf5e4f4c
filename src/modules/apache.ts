import { BrineError } from '../data/errors/errors.ts';
import { oneOf, param } from '../data/schema/types.ts';
import type { Dict } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
import { runTool, toolOutput } from '../system/process/tool.ts';
import { which } from '../system/process/which.ts';

const ACTIONS = ['start', 'stop', 'restart', 'graceful', 'graceful-stop'];
const QUESTIONS = ['configtest', 'status', 'fullstatus'];

function control(): string {
  const program = ['apache2ctl', 'apachectl'].find((name) => which(name));
  if (!program) throw new BrineError('Apache is not installed: there is neither apache2ctl nor apachectl');
  return program;
}

async function report(option: string, abort: AbortSignal): Promise<Dict> {
  const output = await toolOutput([control(), option], abort);
  const defines = Array.from(output.matchAll(/^ +-D +(.*)$/gm), ([, name = '']) => name);
  const fields: Dict = new Map([['compiled_with', defines]]);
  for (const [, name = '', value = ''] of output.matchAll(/^ *(\w[\w ]*): +(.*)$/gm))
    fields.set(name.toLowerCase().replaceAll(' ', '_'), value.trim());
  return fields;
}

export const version = define({
  doc: "Give Apache's version.",
  params: {},
  run: async (_, context) => (await report('-v', context.signal)).get('server_version'),
});

export const fullversion = define({
  doc: "Give Apache's version and how it was built.",
  params: {},
  run: (_, context) => report('-V', context.signal),
});

export const signal = define({
  doc: 'Tell Apache to start, stop or restart, or ask it for its status or a test of its configuration.',
  example: 'graceful',
  params: { signal: param(oneOf(...ACTIONS, ...QUESTIONS), 'The word to pass to apachectl.') },
  async run(params, context) {
    const argv = [control(), ...(ACTIONS.includes(params.signal) ? ['-k'] : []), params.signal];
    const { retcode, stdout, stderr } = await runTool(argv, { signal: context.signal });
    if (retcode !== 0) context.setRetcode(1);
    const verdict = retcode === 0 ? 'completed successfully!' : `failed with status ${retcode}`;
    return stderr.trim() || stdout.trim() || `Command: "${argv.join(' ')}" ${verdict}`;
  },
});
