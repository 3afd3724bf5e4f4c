import { optional, param, refine, text } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import { toolOutput } from '../system/process/tool.ts';

const at_time = param(
  optional(refine(text, 'minutes from now, hh:mm or now', (value) => /^(now|\+?\d+|\d\d?:\d\d)$/.test(value))),
  'When to do it. By default it is now.',
);

export const reboot = define({
  doc: 'Reboot this machine, at once or in `at_time` minutes.',
  example: '5',
  params: { at_time },
  run: (params, { signal }) => toolOutput(['shutdown', '-r', params.at_time ?? 'now'], signal),
});

export const shutdown = define({
  doc: 'Shut this machine down, at once or in `at_time` minutes.',
  example: '5',
  params: { at_time },
  run: (params, { signal }) => toolOutput(['shutdown', '-h', params.at_time ?? 'now'], signal),
});

export const poweroff = define({
  doc: 'Power this machine off.',
  params: {},
  run: (_, { signal }) => toolOutput(['poweroff'], signal),
});
