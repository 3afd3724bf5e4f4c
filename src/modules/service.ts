import { BrineError } from '../data/errors/errors.ts';
import { flag, noEffect, optional, param, refused, text } from '../data/schema/types.ts';
import { define, type ExecutionFunction, type MinionContext } from '../execution/context.ts';
import { run, type RunResult, which } from '../system/process/run.ts';
import { resolveService, serviceProvider, serviceStatus } from '../system/service/index.ts';
import {
  type Action,
  failureText,
  type ServiceName,
  serviceName,
  type ServiceProvider,
} from '../system/service/provider.ts';

const providerOf = ({ config, signal }: MinionContext): ServiceProvider => serviceProvider(config, signal);
const serviceOf = (context: MinionContext, name: string): Promise<ServiceName> =>
  resolveService(providerOf(context), name);
const nameParam = param(text, "The service's name.");
const noBlockParam = param(flag(false), 'With systemd, queue the request and do not wait for it.');
const startParams = {
  name: nameParam,
  no_block: noBlockParam,
  unmask: param(flag(false), "With systemd, first remove the unit's mask."),
  unmask_runtime: param(flag(false), 'With systemd, first remove a mask that lasts until the next boot.'),
};

function masksOf(context: MinionContext): NonNullable<ServiceProvider['masks']> {
  const { masks, name } = providerOf(context);
  if (!masks) throw new BrineError(`Only systemd can mask a service, and this minion's services are run by ${name}`);
  return masks;
}

/** As in Salt, a failure is an error where systemd was to bring a service up, and otherwise the answer False. */
function succeeded(context: MinionContext, verb: string, name: string, result: RunResult): boolean {
  if (result.retcode === 0) return true;
  if (providerOf(context).name === 'systemd' && verb !== 'stop' && verb !== 'disable')
    throw new BrineError(failureText(result));
  context.log.error(`Could not ${verb} the service ${name}: ${failureText(result)}`);
  context.setRetcode(result.retcode);
  return false;
}

async function removeMask(context: MinionContext, name: string, runtime: boolean): Promise<boolean> {
  const { masks } = providerOf(context);
  if (!masks || !(await masks.has(serviceName(name), runtime))) return true;
  return succeeded(context, 'unmask', name, await masks.set(serviceName(name), false, runtime));
}

/**
 * A command that stops the minion's own service waits for the minion to end. So once the minion is told to stop, the
 * command counts as having worked, and is left to do the rest.
 */
async function control(context: MinionContext, name: string, action: Action, noBlock: boolean): Promise<boolean> {
  const { stopping } = context;
  const provider = providerOf(context);
  const service = await resolveService(provider, name);
  const mayStopUs = action !== 'start' && stopping?.aborted === false && (await provider.runsMinion(service));
  const leave = mayStopUs ? stopping : undefined;
  return succeeded(context, action, name, await provider.control(service, action, { noBlock, leave }));
}

function bringUp(action: Action, doc: string): ExecutionFunction {
  return define({
    doc,
    example: 'nginx',
    params: startParams,
    async run({ name, no_block, unmask, unmask_runtime }, context) {
      if (unmask) await removeMask(context, name, false);
      if (unmask_runtime) await removeMask(context, name, true);
      return control(context, name, action, no_block);
    },
  });
}

export const start = bringUp('start', 'Start a service.');
export const restart = bringUp('restart', 'Stop a service and start it again.');
export const reload = bringUp('reload', 'Have a service read its configuration again.');
export const force_reload = bringUp('force-reload', 'Reload a service, or restart it if it cannot reload.');

export const stop = define({
  doc: 'Stop a service.',
  example: 'nginx',
  params: { name: nameParam, no_block: noBlockParam },
  run: ({ name, no_block }, context) => control(context, name, 'stop', no_block),
});

export const status = define({
  doc: 'Tell whether a service runs.',
  example: 'nginx',
  params: {
    name: param(text, "The service's name. A glob gives a mapping with the answer for each match."),
    sig: param(optional(text), 'Without systemd, look for a process whose command line matches this pattern instead.'),
  },
  async run({ name, sig }, context) {
    const provider = providerOf(context);
    if (!sig || provider.name === 'systemd') return serviceStatus(provider, name);
    const found = await run([which('pgrep') ?? 'pgrep', '-f', '--', sig], { signal: context.signal });
    if (found.retcode < 0) throw new BrineError(`pgrep was ended by signal ${-found.retcode}`);
    if (found.retcode > 1) throw new BrineError(`'sig' is not a pattern that pgrep accepts: ${failureText(found)}`);
    // The command line of salt-call holds the pattern too.
    return found.stdout.split('\n').some((pid) => pid !== '' && Number(pid) !== process.pid);
  },
});

export const available = define({
  doc: 'Tell whether there is such a service.',
  example: 'nginx',
  params: { name: nameParam },
  run: async ({ name }, context) => providerOf(context).isAvailable(await serviceOf(context, name)),
});

export const missing = define({
  doc: 'Tell whether there is no such service.',
  example: 'nginx',
  params: { name: nameParam },
  run: async ({ name }, context) => !(await providerOf(context).isAvailable(await serviceOf(context, name))),
});

export const enable = define({
  doc: 'Have a service start at boot.',
  example: 'nginx',
  params: {
    ...startParams,
    root: refused(),
    no_block: noEffect(startParams.no_block, 'Enabling a service starts nothing that could be waited for.'),
  },
  async run({ name, unmask, unmask_runtime }, context) {
    if (unmask) await removeMask(context, name, false);
    if (unmask_runtime) await removeMask(context, name, true);
    return succeeded(
      context,
      'enable',
      name,
      await providerOf(context).setEnabled(await serviceOf(context, name), true),
    );
  },
});

export const disable = define({
  doc: 'Keep a service from starting at boot.',
  example: 'nginx',
  params: {
    name: nameParam,
    no_block: noEffect(flag(false), 'Disabling a service stops nothing that could be waited for.'),
    root: refused(),
  },
  run: async ({ name }, context) =>
    succeeded(context, 'disable', name, await providerOf(context).setEnabled(await serviceOf(context, name), false)),
});

export const enabled = define({
  doc: 'Tell whether a service starts at boot.',
  example: 'nginx',
  params: { name: nameParam, root: refused() },
  run: async ({ name }, context) => providerOf(context).isEnabled(await serviceOf(context, name)),
});

export const disabled = define({
  doc: 'Tell whether a service does not start at boot.',
  example: 'nginx',
  params: { name: nameParam, root: refused() },
  run: async ({ name }, context) => !(await providerOf(context).isEnabled(await serviceOf(context, name))),
});

function listing(kind: 'all' | 'enabled' | 'disabled', doc: string): ExecutionFunction {
  return define({ doc, params: { root: refused() }, run: (_, context) => providerOf(context).list(kind) });
}

export const get_all = listing('all', 'List all services.');
export const get_enabled = listing('enabled', 'List the services that start at boot.');
export const get_disabled = listing('disabled', 'List the services that do not start at boot.');

export const get_running = define({
  doc: 'List the services that run.',
  params: {},
  async run(_, context) {
    const provider = providerOf(context);
    if (provider.listRunning) return provider.listRunning();
    const running: string[] = [];
    for (const name of await provider.list('all')) if (await provider.isRunning(serviceName(name))) running.push(name);
    return running;
  },
});

const maskParams = {
  name: nameParam,
  runtime: param(flag(false), 'Act on the mask that lasts only until the next boot.'),
  root: refused(),
};

export const mask = define({
  doc: 'Keep a systemd unit from being started at all.',
  example: 'apache2',
  params: maskParams,
  run: async ({ name, runtime }, context) =>
    succeeded(context, 'mask', name, await masksOf(context).set(serviceName(name), true, runtime)),
});

export const unmask = define({
  doc: 'Remove the mask from a systemd unit.',
  example: 'apache2',
  params: maskParams,
  run: ({ name, runtime }, context) => removeMask(context, name, runtime),
});

export const masked = define({
  doc: 'Tell whether a systemd unit is masked.',
  example: 'apache2',
  params: {
    ...maskParams,
    runtime: param(maskParams.runtime, 'Ask about the mask that lasts only until the next boot.'),
  },
  run: ({ name, runtime }, context) => providerOf(context).masks?.has(serviceName(name), runtime) ?? false,
});
