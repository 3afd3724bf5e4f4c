import { flag, param, text } from '../../data/schema/types.ts';
import { defineState, type StateFunction } from '../../execution/context.ts';
import { serviceProvider } from '../../system/service/index.ts';
import { failureText, serviceName } from '../../system/service/provider.ts';

function maskState(wanted: boolean, doc: string): StateFunction {
  return defineState({
    doc,
    example: { id: 'apache2' },
    params: {
      name: param(text, "The unit's name."),
      runtime: param(flag(false), 'Act on the mask that lasts only until the next boot.'),
    },
    async run({ name, runtime }, { config, signal }) {
      const { masks } = serviceProvider(config, signal);
      if (!masks)
        return { result: false, comment: 'Only systemd can mask a service, and it does not run this machine' };
      const kind = runtime ? 'runtime ' : '';
      const goal = `${kind}${wanted ? 'masked' : 'unmasked'}`;
      if ((await masks.has(serviceName(name), runtime)) === wanted)
        return { result: true, comment: `Service ${name} is already ${goal}` };
      const changes = { [`${kind}masked`]: { old: !wanted, new: wanted } };
      return {
        comment: `Service ${name} would be ${goal}`,
        changes,
        async apply() {
          const outcome = await masks.set(serviceName(name), wanted, runtime);
          if (outcome.retcode === 0) return { result: true, changes, comment: `Service ${name} was ${goal}` };
          return { result: false, comment: `Service ${name} could not be ${goal}: ${failureText(outcome)}` };
        },
      };
    },
  });
}

export const masked = maskState(
  true,
  'Keep a systemd unit from being started at all; with `runtime`, until the next boot.',
);
export const unmasked = maskState(
  false,
  'Remove the mask from a systemd unit; with `runtime`, the one that lasts until the next boot.',
);
