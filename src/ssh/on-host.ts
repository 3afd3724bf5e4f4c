// This half of salt-ssh runs on the host. It runs one function, and asks the other end for files and pillar.
import path from 'node:path';
import type { RpcClient } from '../bus/rpc/client.ts';
import { loadMinionConfig } from '../config/minion.ts';
import { BrineError } from '../data/errors/errors.ts';
import { unpackArguments } from '../data/schema/function.ts';
import { anything, checkFields, listOf, mapping, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { briefRuntime } from '../minion/caller.ts';
import { createLog } from '../system/logging/log.ts';
import { readMessages, sendMessage } from './messages.ts';

const JOB = { jid: text, fun: text, arg: listOf(anything), settings: mapping };

/** Receives a job, runs it and sends its return. `home` is salt-ssh's folder on this host. */
export async function runJobOnHost(home: string): Promise<void> {
  await sendMessage(process.stdout, { need: 'job' });
  const messages = readMessages(process.stdin);
  const first = await messages.next();
  const { jid, fun, arg, settings } = checkFields(JOB, (first.value as Dict | undefined) ?? dict());
  const hungUp = new AbortController();
  // A request's number is its index in this list.
  const waiting: ((message: Dict) => void)[] = [];
  async function receiveReplies(): Promise<void> {
    for await (const message of messages) waiting[Number(message.get('number'))]?.(message);
    hungUp.abort('SIGTERM');
    for (const resolve of waiting) resolve(dict({ error: 'The connection to salt-ssh is lost.' }));
  }
  void receiveReplies();
  const ask: RpcClient = async (topic, request = {}) => {
    if (hungUp.signal.aborted) throw new BrineError('The connection to salt-ssh is lost.');
    const reply = await new Promise<Dict>((resolve) => {
      const number = waiting.length;
      waiting.push(resolve);
      void sendMessage(process.stdout, { topic, question: request, number });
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
  await sendMessage(process.stdout, { value, retcode, output });
}
