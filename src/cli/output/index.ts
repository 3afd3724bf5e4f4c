// Outputters turn a return into the text that Salt would print for it. Each is loaded when it is first used.
import { BrineError } from '../../data/errors/errors.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import type { Value } from '../../data/values/value.ts';
import type { OutputOptions, Outputter } from './outputter.ts';

export type { OutputOptions } from './outputter.ts';

const LOADERS: Readonly<Record<string, () => Promise<{ render: Outputter }>>> = {
  highstate: () => import('./highstate.ts'),
  json: () => import('./json.ts'),
  key: () => import('./key.ts'),
  nested: () => import('./nested.ts'),
  pprint: () => import('./pprint.ts'),
  quiet: () => import('./quiet.ts'),
  raw: () => import('./raw.ts'),
  text: () => import('./txt.ts'),
  trace: () => import('./trace.ts'),
  txt: () => import('./txt.ts'),
  yaml: () => import('./yaml.ts'),
};

export const OUTPUTTERS: readonly string[] = Object.keys(LOADERS);

/** Formats `value` with the named outputter. The text ends in one line break, or is empty. */
export async function format(value: Value, name: string, options: OutputOptions): Promise<string> {
  const load = Object.hasOwn(LOADERS, name) ? LOADERS[name] : undefined;
  if (!load)
    throw new BrineError(
      `There is no outputter '${name}'.${didYouMean(name, OUTPUTTERS)} Choose from ${OUTPUTTERS.join(', ')}.`,
    );
  const text = (await load()).render(value, options)?.trimEnd();
  if (text === undefined) return format(value, 'nested', options);
  return text === '' ? '' : `${text}\n`;
}
