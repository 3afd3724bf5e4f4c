// Writes the reference pages from declarations: an index for each kind of function, and a page for each module.
import {
  exampleOf,
  type FunctionKind,
  type ParameterDoc,
  parameterDocs,
  refusedParameters,
} from '../../src/data/schema/describe.ts';
import type { Signature } from '../../src/data/schema/function.ts';
import { Registry } from '../../src/data/schema/registry.ts';
import { UNSUPPORTED_ARGUMENTS } from '../../src/highstate/invoke.ts';
import { modules } from '../../src/modules/index.ts';
import { runners } from '../../src/runners/index.ts';
import { states } from '../../src/states/index.ts';
import { wheel } from '../../src/wheel/index.ts';
import { STATE_OPTIONS } from './state-options.ts';

export const REGISTRIES: Record<FunctionKind, Registry<Signature>> = {
  function: new Registry(modules),
  state: new Registry(states),
  runner: new Registry(runners),
  wheel: new Registry(wheel),
};

const PLACES: Record<FunctionKind, { folder: string; index: string; title: string }> = {
  function: { folder: 'functions', index: 'functions.md', title: 'execution functions' },
  state: { folder: 'states', index: 'states.md', title: 'states' },
  runner: { folder: 'runners', index: 'runners.md', title: 'runners' },
  wheel: { folder: 'wheel', index: 'runners.md', title: 'wheel functions' },
};

const GENERATED = '<!-- `npm run docs` writes this page from the declarations. -->';
const LEGEND = `Each function's page lists its parameters in their order. One that is marked **No effect** is accepted, so that files
written for Salt still work, and changes nothing. A refused option is one of Salt's that Brine lacks: any value but
Salt's default is an error.`;

const code = (name: string) => `\`${name}\``;
const row = (...cells: string[]) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const table = (heads: string[], rows: string[]) =>
  [row(...heads), '|---'.repeat(heads.length) + '|', ...rows].join('\n');
const fileOf = (...blocks: string[]) => `${[GENERATED, ...blocks].join('\n\n')}\n`;

/** Escapes what Markdown would take for markup. A declaration's only markup is code in backticks. */
function markdown(text: string): string {
  return text.replace(/`[^`]*`|[*<]|\b_/g, (found) => (found.startsWith('`') ? found : `\\${found}`));
}

function parameterRow({
  name,
  expects,
  fallback,
  isRequired,
  isByNameOnly,
  hasEffect,
  doc = '',
}: ParameterDoc): string {
  const shownDefault = fallback === undefined ? '' : code(fallback);
  return row(
    isByNameOnly ? `${code(name)} (by name)` : code(name),
    markdown(expects),
    isRequired ? 'required' : shownDefault,
    hasEffect ? markdown(doc) : `**No effect.** ${markdown(doc)}`,
  );
}

export function entry(kind: FunctionKind, name: string, signature: Signature): string {
  const example = exampleOf(kind, name, signature);
  const parameters = parameterDocs(signature).map(parameterRow);
  const refused = refusedParameters(signature);
  const blocks = [`## ${name}`, markdown(signature.doc)];
  if (example !== undefined) blocks.push(`\`\`\`${kind === 'state' ? 'yaml' : 'sh'}\n${example}\n\`\`\``);
  if (parameters.length > 0) blocks.push(table(['Parameter', 'Takes', 'Default', 'Meaning'], parameters));
  if (refused.length > 0) blocks.push(`Refused: ${refused.map(code).join(', ')}.`);
  return blocks.join('\n\n');
}

async function functionsOf(kind: FunctionKind, module: string): Promise<[string, Signature][]> {
  return [...(await REGISTRIES[kind].all())].filter(([name]) => name.startsWith(`${module}.`));
}

async function modulePage(kind: FunctionKind, module: string): Promise<string> {
  const { index, title } = PLACES[kind];
  const shared =
    kind === 'state' ? ` Each also takes the [arguments of any state](../${index}#arguments-of-any-state).` : '';
  const entries = (await functionsOf(kind, module)).map(([name, signature]) => entry(kind, name, signature));
  return fileOf(`# The ${module} ${title}`, `The [index](../${index}) lists the other ${title}.${shared}`, ...entries);
}

async function contents(kind: FunctionKind): Promise<string> {
  const rows = [];
  for (const module of REGISTRIES[kind].moduleNames()) {
    const page = `${PLACES[kind].folder}/${module}.md`;
    const names = (await functionsOf(kind, module)).map(([name]) => name.slice(module.length + 1));
    rows.push(row(`[${module}](${page})`, names.map((name) => `[${code(name)}](${page}#${module}${name})`).join(', ')));
  }
  return table(['Module', 'Functions'], rows);
}

async function indexes(): Promise<Record<string, string>> {
  const stateOptions = Object.entries(STATE_OPTIONS).map(([name, doc]) => row(code(name), doc));
  return {
    'functions.md': fileOf(
      '# Execution functions',
      'Call these with `salt` or `salt-call`, or as `salt[NAME]` in a template. `salt-call sys.doc NAME` shows the same text.',
      await contents('function'),
      LEGEND,
    ),
    'states.md': fileOf(
      '# States',
      'Use these in SLS files. `salt-call sys.state_doc NAME` shows the same text.',
      await contents('state'),
      LEGEND,
      '## Arguments of any state',
      'A requisite is a list of other states. Each is written as `module: ID`, as a bare ID or as `sls: name`. A name or a glob may\nstand for the ID.',
      table(['Argument', 'Meaning'], stateOptions),
      `Refused: ${Object.keys(UNSUPPORTED_ARGUMENTS).map(code).join(', ')}. A state that lists one of these as its own takes it.`,
    ),
    'runners.md': fileOf(
      '# Runners and wheel functions',
      'Runners run on the master. Call them with `salt-run`, or from a reaction. `salt-run -d NAME` shows the same text.',
      await contents('runner'),
      LEGEND,
      '## Wheel functions',
      'These manage keys for `wheel` reactions, the state `salt.wheel` and the API. In a shell, `salt-key` is the shorter way.',
      await contents('wheel'),
    ),
  };
}

/** Gives every page by its path below docs/reference. */
export async function pages(): Promise<Record<string, string>> {
  const all = await indexes();
  for (const kind of Object.keys(REGISTRIES) as FunctionKind[])
    for (const module of REGISTRIES[kind].moduleNames())
      all[`${PLACES[kind].folder}/${module}.md`] = await modulePage(kind, module);
  return all;
}
