// Runs many whole minions in one process, and has them send events when it is asked through a socket.
import net from 'node:net';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadMinionConfig } from '../../src/config/minion.ts';
import { plainLog } from '../../src/data/log.ts';
import { dict } from '../../src/data/values/value.ts';
import { startMinion } from '../../src/minion/minion.ts';
import { Lifetime } from '../../src/system/process/lifetime.ts';

export interface Load {
  events: number;
  perSecond: number;
}

const [root, size] = process.argv.slice(2);
const log = plainLog({ error: console.error });
const minions = [];
for (let n = 0; n < Number(size); n++) {
  const own = dict({ id: `m${n}`, root_dir: path.join(root, `swarm/${n}`) });
  minions.push(await startMinion(loadMinionConfig(path.join(root, 'etc'), console.error, own), log, new Lifetime()));
}

/** Each event holds the time at which it was due, so a swarm that falls behind counts as delay too. */
async function send({ events, perSecond }: Load): Promise<void> {
  const scope = { jid: '0', signal: new AbortController().signal, cause: null };
  const began = Date.now();
  for (let n = 0; n < events; n++) {
    const due = began + Math.floor((n * 1000) / perSecond);
    if (due > Date.now() || n % 200 === 0) await sleep(Math.max(0, due - Date.now()));
    const given = { args: [`bench/app/${n % 50}`], kwargs: dict({ due }) };
    const { value } = await minions[n % minions.length].execute('event.send', given, scope);
    if (value !== true) throw new Error(String(value));
  }
}

net
  .createServer({ allowHalfOpen: true }, async (socket) => {
    await send(await json(socket.iterator({ destroyOnReturn: false })));
    socket.end();
  })
  .listen(path.join(root, 'swarm.sock'), () => console.log('started'));
