import { anything, check, optional, param, text } from '../data/schema/types.ts';
import { defineState } from '../execution/context.ts';
import { defaultConfig, planPersist } from '../system/sysctl.ts';

export const present = defineState({
  doc: 'Set a kernel parameter now, and in a file for later boots.',
  example: { id: 'vm.swappiness', args: ['value: 10'] },
  params: {
    name: param(text, "The kernel parameter's name."),
    value: param(anything, 'Its value, as text or a number.'),
    config: param(
      optional(text),
      'The file to write. By default it is /etc/sysctl.d/99-salt.conf with systemd, and otherwise /etc/sysctl.conf.',
    ),
  },
  async run({ name, value, config }) {
    const setting = check(text, value, 'value');
    const update = await planPersist(name, setting, config ?? defaultConfig());
    if (!update) return { result: true, comment: `Sysctl value ${name} = ${setting} is already set` };
    return {
      comment: `Sysctl option ${name} would be changed to ${setting}`,
      async apply() {
        await update();
        return { result: true, changes: { [name]: value }, comment: `Updated sysctl value ${name} = ${setting}` };
      },
    };
  },
});
