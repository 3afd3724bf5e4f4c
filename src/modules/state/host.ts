import { messageOf } from '../../data/errors/errors.ts';
import { bind } from '../../data/schema/function.ts';
import { check, optional, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, type Fields, isTruthy } from '../../data/values/value.ts';
import type { StateHost } from '../../highstate/host.ts';
import type { RunSetup } from './setup.ts';

/** Gives the state engine what it needs of the minion: states, functions, events and reloads. */
export function hostOf(setup: RunSetup, sendsProgress: boolean): StateHost {
  let { context } = setup;
  const { jid, config, log } = context;
  const { runLog } = setup;
  let done = 0;

  async function announce(tag: string, data: Fields): Promise<void> {
    const event = dict({ id: config.id, tag, data, cmd: '_minion_event', jid });
    await context.events.send(tag, event).catch((error) => {
      // As in Salt, a masterless run fires no events, and does not complain of that.
      log[config.file_client === 'local' ? 'debug' : 'warning'](`A state's event was not sent: ${messageOf(error)}`);
    });
  }

  async function reload(low: Dict): Promise<void> {
    if (isTruthy(low.get('reload_modules'))) await context.plugins?.reload(context);
    if (isTruthy(low.get('reload_grains'))) await context.facts.refreshGrains();
    if (!isTruthy(low.get('reload_pillar'))) return;
    const pillar = await setup.fetchPillar();
    runLog.addPillar(pillar);
    context = context.derive({ pillar });
  }

  const host: StateHost = {
    states: context.states,
    signal: context.signal,
    isUntrusted: (slot) => context.foreign?.leads(slot, '__slot__:'.length) ?? false,
    shell: context.grains.get('shell') ?? null,
    call: (name, given) => context.attempt(name, given),
    forState: (chunk) => ({
      ...host,
      call: (name, given) => context.derive({ redact: runLog.redactorOf(chunk) }).attempt(name, given),
    }),
    started: (chunk) => runLog.started(chunk),
    async invoke(name, kwargs, step) {
      const { chunk } = step;
      context.progress({ done, total: step.chunks.length, current: `${chunk.module}.${chunk.fun} ${chunk.id}` });
      const declaration = await context.states.get(name);
      const own = context.derive({
        saltenv: check(optional(text), chunk.low.get('saltenv'), 'saltenv') ?? chunk.saltenv,
        runas: check(optional(text), chunk.low.get('runas'), 'runas'),
        redact: runLog.redactorOf(chunk),
      });
      return declaration.run(bind(name, declaration, { args: [], kwargs }), Object.assign(own, { step }));
    },
    async finished(chunk, ret, len) {
      const { low, name } = chunk;
      runLog.finished(chunk, ret);
      const number = done;
      done++;
      const fire = low.get('fire_event');
      if (isTruthy(fire))
        await announce(`salt/state_result/${jid}/${config.id}/${str(typeof fire === 'string' ? fire : name)}`, { ret });
      else if (sendsProgress) await announce(`salt/job/${jid}/prog/${config.id}/${number}`, { ret, len });
      await reload(low).catch((error) =>
        log.error(`Reloading after a state failed: ${messageOf(error).split('\n', 1).join()}`),
      );
    },
  };
  return host;
}
