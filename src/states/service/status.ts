// Whether a service runs, and whether it starts at boot. As in Salt, a dry run of these lists no changes.
import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { anything, optional, param, text, withNoEffect } from '../../data/schema/types.ts';
import { defineState, type StateFunction } from '../../execution/context.ts';
import type { StateReport } from '../../highstate/result.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { PARAMS, Service, type Verb } from './service.ts';

const bootWord = (enabled: boolean): string => (enabled ? 'enabled' : 'disabled');
const unavailable = (name: string): string => `The named service ${name} is not available`;

/** An earlier state may be about to install the service, so a dry run does not fail for want of it. */
function missing(name: string, needed: boolean, test: boolean): StateResult {
  if (!test) return { result: !needed, comment: unavailable(name) };
  return { result: null, comment: `Service ${name} is not present yet; an earlier state may install it` };
}

async function setBoot(service: Service, name: string, enable: boolean): Promise<StateResult> {
  const failure = `Service ${name} could not be ${bootWord(enable)}`;
  try {
    if (!(await service.setEnabled(enable))) return { result: false, comment: failure };
  } catch (error) {
    if (error instanceof BrineError) return { result: false, comment: `${failure}: ${error.message}` };
    throw error;
  }
  // systemctl accepts the request for a static unit, and does nothing.
  if ((await service.isEnabled()) !== enable)
    return { result: true, comment: `Service ${name} has no setting for the boot, so it was not ${bootWord(enable)}` };
  return { result: true, comment: `Service ${name} has been ${bootWord(enable)}`, changes: { [name]: true } };
}

function planBoot(service: Service, name: string, enable: boolean): StatePlan {
  return { comment: `Service ${name} set to be ${bootWord(enable)}`, apply: () => setBoot(service, name, enable) };
}

async function setRunning(service: Service, name: string, up: boolean, noBlock: boolean): Promise<StateResult> {
  const worked = await service.control(up ? 'start' : 'stop');
  // With no_block the request is only queued, and there is nothing to see yet.
  if (!worked || (!noBlock && (await service.isRunning()) !== up))
    return { result: false, comment: `Service ${name} failed to ${up ? 'start' : 'die'}` };
  return {
    result: true,
    changes: { [name]: up },
    comment: up ? `Started service ${name}` : `Service ${name} was killed`,
  };
}

function runState(up: boolean, doc: string): StateFunction {
  return defineState({
    doc,
    example: up
      ? { id: 'nginx', args: ['enable: True', 'watch:\n- file: /etc/nginx/nginx.conf'] }
      : { id: 'apache2', args: ['enable: False'] },
    params: {
      ...(up ? PARAMS : withNoEffect(PARAMS, ['reload', 'force'], 'A watched change stops the service.')),
      enabled: param(optional(anything), 'Any value is an error: the option is called `enable`.'),
    },
    async run(params, context) {
      const { name, enable } = params;
      if (params.enabled !== null) throw new ArgumentError(`Service ${name} has no option 'enabled'. Use 'enable'.`);
      const service = new Service(params, context);
      if (!(await service.isAvailable())) return missing(name, up, context.step.test);
      const boot = enable !== null && (await service.isEnabled()) !== enable ? planBoot(service, name, enable) : null;
      if ((await service.isRunning()) === up)
        return boot ?? { result: true, comment: `The service ${name} is already ${up ? 'running' : 'dead'}` };
      return {
        comment: `Service ${name} is set to ${up ? 'start' : 'be killed'}`,
        async apply() {
          const first = await setRunning(service, name, up, params.no_block);
          const second = await boot?.apply();
          if (!second) return first;
          const comment = [first.comment, second.comment].flat();
          return { result: first.result && second.result, changes: second.changes ?? first.changes, comment };
        },
      };
    },
  });
}

export const running = runState(
  true,
  'Keep a service running. A watched change restarts it, or reloads it with `reload`.',
);
export const dead = runState(false, 'Keep a service stopped.');

const UNMASKING = ['unmask', 'unmask_runtime'] as const;

function bootState(enable: boolean, doc: string): StateFunction {
  return defineState({
    doc,
    example: { id: 'nginx' },
    params: withNoEffect(
      PARAMS,
      ['enable', 'sig', 'init_delay', 'no_block', 'reload', 'force', ...(enable ? [] : UNMASKING)],
      `This state only ${enable ? 'enables' : 'disables'} the service for the next boot.`,
    ),
    async run(params, context) {
      const { name } = params;
      const service = new Service(params, context);
      if (!(await service.isAvailable())) return missing(name, enable, enable && context.step.test);
      if ((await service.isEnabled()) !== enable) return planBoot(service, name, enable);
      return { result: true, comment: `Service ${name} is already ${bootWord(enable)}` };
    },
  });
}

export const enabled = bootState(true, 'Have a service start at boot, whether or not it runs now.');
export const disabled = bootState(false, 'Keep a service from starting at boot, whether or not it runs now.');

const DONE: Record<Verb, string> = {
  start: 'started',
  stop: 'stopped',
  restart: 'restarted',
  reload: 'reloaded',
  force_reload: 'forcefully reloaded',
};

/** Chooses how a service that is meant to run takes in a watched change. */
function refreshVerb(isRunning: boolean, { reload, force }: { reload: boolean; force: boolean }): Verb {
  if (!isRunning) return 'start';
  if (!reload) return 'restart';
  return force ? 'force_reload' : 'reload';
}

/** The restarts of the minion's own service that a run has begun, by the service's name. */
const OWN_RESTARTS = { create: () => new Map<string, Promise<StateResult>>() };

export const mod_watch = defineState({
  doc: 'Restart, reload or stop the service, because a watched state has changed.',
  example: { id: 'nginx', fun: 'running', args: ['reload: True', 'watch:\n- file: /etc/nginx/nginx.conf'] },
  params: { ...PARAMS, sfun: param(text, 'The function of the watching state, which Brine fills in.') },
  async run(params, context) {
    const { name, sfun } = params;
    if (sfun !== 'running' && sfun !== 'dead')
      throw new BrineError(`service.${sfun} cannot answer a watch. Use service.running or service.dead.`);
    const service = new Service(params, context);
    const isRunning = await service.isRunning();
    if (sfun === 'dead' && !isRunning) return { result: true, comment: 'Service is already stopped' };
    const verb = sfun === 'dead' ? 'stop' : refreshVerb(isRunning, params);
    const act = async (): Promise<StateResult> => {
      const result = await service.control(verb);
      return { result, changes: { [name]: result }, comment: `Service ${result ? '' : 'could not be '}${DONE[verb]}` };
    };
    return {
      comment: `Service is set to be ${DONE[verb]}`,
      async apply(): Promise<StateReport> {
        if (verb === 'start' || verb === 'reload' || !(await service.runsThisMinion())) return act();
        // To stop the minion now would cut off the rest of the run. Several states that ask for it share one restart.
        const begun = context.step.shared(OWN_RESTARTS);
        const atEnd = (): Promise<StateResult> => {
          const outcome = begun.get(name) ?? act();
          begun.set(name, outcome);
          return outcome;
        };
        const comment = `The minion's own service will be ${DONE[verb]} at the end of this run`;
        return { result: true, changes: { [name]: true }, comment, atEnd };
      },
    };
  },
});
