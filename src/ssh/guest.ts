// The half of salt-ssh that runs on a host: one function, with files and pillar from the other end of the connection.
import path from 'node:path';
import type { RpcClient } from '../bus/rpc/client.ts';
import { loadMinionConfig } from '../config/minion.ts';
import { BrineError } from '../data/errors/errors.ts';
import { unpackArguments } from '../data/schema/function.ts';
import { str } from '../data/values/repr.ts';
import { anything, checkFields, listOf, mapping, text } from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { briefRuntime } from '../minion/caller.ts';
import { createLog } from '../system/logging/log.ts';
import { listen, tell } from './line.ts';

const JOB = { jid: text, fun: text, arg: listOf(anything), settings: mapping };

/** `home` is the folder that salt-ssh has on this host. It resolves when the return is sent. */
export async function serveAsGuest(home: string): Promise<void> {
  await tell(process.stdout, { need: 'job' });
  const messages = listen(process.stdin);
  const { jid, fun, arg, settings } = checkFields(JOB, ((await messages.next()).value as Dict | undefined) ?? dict());
  const hungUp = new AbortController();
  const waiting: ((message: Dict) => void)[] = [];
  void (async () => {
    for await (const message of messages) waiting[Number(message.get('number'))]?.(message);
    hungUp.abort('SIGTERM');
    for (const resolve of waiting) resolve(dict({ error: 'The connection to salt-ssh is lost.' }));
  })();
  const ask: RpcClient = async (topic, question = {}) => {
    if (hungUp.signal.aborted) throw new BrineError('The connection to salt-ssh is lost.');
    const reply = await new Promise<Dict>((resolve) => {
      void tell(process.stdout, { topic, question, number: waiting.push(resolve) - 1 });
    });
    if (reply.has('error')) throw new BrineError(str(reply.get('error') ?? null));
    return reply.get('answer') ?? null;
  };
  const lacking = (what: string): never => {
    throw new BrineError(`${what} needs a running minion, and this is salt-ssh.`);
  };
  const log = createLog({ level: 'warning' });
  const overrides = new Map([...settings, ...dict({ root_dir: home, file_client: 'remote' })]);
  const config = loadMinionConfig(path.join(home, 'etc'), (warning) => log.warning(warning), overrides);
  const { signal } = hungUp;
  const runtime = await briefRuntime({ config, log, ask, signal, daemon: lacking, send: () => lacking('An event') });
  const { value, retcode, output } = await runtime.execute(fun, unpackArguments(arg), { jid, signal, cause: null });
  await tell(process.stdout, { value, retcode, output });
}
