import { boolean, either, optional, text } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import {
  assignParameter,
  defaultConfig,
  planPersist,
  readConfig,
  readParameter,
  readParameters,
} from '../system/sysctl.ts';

export const get = define({
  doc: 'Give the value of a kernel parameter.',
  params: { name: text },
  run: ({ name }) => readParameter(name),
});

export const show = define({
  doc: 'Give all kernel parameters or, with config_file, those that this file sets.',
  params: { config_file: optional(either(text, boolean)) },
  async run({ config_file }) {
    if (!config_file) return new Map(await readParameters());
    return (await readConfig(config_file === true ? defaultConfig() : config_file)) ?? [];
  },
});

export const assign = define({
  doc: 'Set a kernel parameter until the next boot.',
  params: { name: text, value: text },
  async run({ name, value }) {
    await assignParameter(name, value);
    return new Map([[name, value]]);
  },
});

export const persist = define({
  doc: "Set a kernel parameter now, and in the file `config` for later boots. The answer is 'Updated' or 'Already set'.",
  params: { name: text, value: text, config: optional(text) },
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
