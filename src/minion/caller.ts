// salt-call: one function in a process of its own, which dials the master unless it is told to stay local.
import type { Connection } from '../bus/connection.ts';
import type { Event } from '../bus/event.ts';
import type { MinionConfig } from '../config/minion.ts';
import { BrineError, messageOf } from '../data/errors.ts';
import { type Arguments, packArguments } from '../data/function.ts';
import type { Log } from '../data/log.ts';
import { Registry } from '../data/registry.ts';
import { Roots } from '../files/roots.ts';
import type { Facts } from '../jobs/context.ts';
import { modules } from '../modules/index.ts';
import { callDaemon } from './control.ts';
import { loadGrains } from '../grains/index.ts';
import { createJid } from '../jobs/job.ts';
import { type Outcome, returnEvent } from '../jobs/outcome.ts';
import { Runtime } from '../jobs/runtime.ts';

export interface Call extends Arguments {
  readonly fun: string;
  readonly user: string;
  readonly signal: AbortSignal;
}

export async function callOnce(config: MinionConfig, log: Log, call: Call): Promise<Outcome> {
  const connection = config.file_client === 'local' ? undefined : await dial(config);
  const send = async (event: Event): Promise<void> => {
    if (!connection) throw new BrineError('There is no master to send an event to: this call is local.');
    const bus = await import('../bus/publish.ts');
    await bus.send(connection, config.id, bus.wrap(event, config.id));
  };
  try {
    const runtime = new Runtime({
      config,
      log,
      functions: new Registry(modules),
      facts: { grains: await loadGrains(config) } as Facts,
      files: new Roots(config.file_roots),
      send,
      daemon: (name, given, scope) => callDaemon(config, name, given, scope),
    });
    const jid = createJid();
    const outcome = await runtime.execute(call.fun, call, { jid, signal: call.signal, cause: null });
    if (connection) {
      const report = returnEvent(config.id, { ...call, jid, arg: packArguments(call) }, outcome, null);
      await send(report).catch((error) => log.warning(`The master did not get the return: ${messageOf(error)}`));
    }
    return outcome;
  } finally {
    await connection?.close();
  }
}

async function dial(config: MinionConfig): Promise<Connection> {
  const { dialMaster } = await import('../bus/dial.ts');
  try {
    return await dialMaster(config);
  } catch (error) {
    throw new BrineError(`${messageOf(error)} To work without the master, pass --local.`);
  }
}
