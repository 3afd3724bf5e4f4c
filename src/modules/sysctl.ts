import { boolean, either, optional, param, text } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import {
  assignParameter,
  defaultConfig,
  planPersist,
  readConfig,
  readParameter,
  readParameters,
} from '../system/sysctl.ts';

const nameParam = param(text, "The kernel parameter's name.");

export const get = define({
  doc: 'Give the value of a kernel parameter.',
  example: 'vm.swappiness',
  params: { name: nameParam },
  run: ({ name }) => readParameter(name),
});

export const show = define({
  doc: 'Give all kernel parameters or, with config_file, those that this file sets.',
  example: 'config_file=/etc/sysctl.conf',
  params: {
    config_file: param(
      optional(either(text, boolean)),
      'A file to read in place of the kernel. True stands for `sysctl.default_config`.',
    ),
  },
  async run({ config_file }) {
    if (!config_file) return new Map(await readParameters());
    return (await readConfig(config_file === true ? defaultConfig() : config_file)) ?? [];
  },
});

const valueParam = param(text, 'The new value.');

export const assign = define({
  doc: 'Set a kernel parameter until the next boot.',
  example: 'vm.swappiness 10',
  params: { name: nameParam, value: valueParam },
  async run({ name, value }) {
    await assignParameter(name, value);
    return new Map([[name, value]]);
  },
});

export const persist = define({
  doc: "Set a kernel parameter now, and in the file `config` for later boots. The answer is 'Updated' or 'Already set'.",
  example: 'vm.swappiness 10',
  params: {
    name: nameParam,
    value: valueParam,
    config: param(optional(text), 'The file to write. By default it is `sysctl.default_config`.'),
  },
  async run({ name, value, config }) {
    const update = await planPersist(name, value, config ?? defaultConfig());
    await update?.();
    return update ? 'Updated' : 'Already set';
  },
});

export const default_config = define({
  doc: 'Give the file that `sysctl.persist` writes unless it is given another.',
  params: {},
  run: defaultConfig,
});
