// Plays one recorded case. README.md describes the format.
import fs from 'node:fs';
import path from 'node:path';
import type { WarmCommands } from '../warm/commands.ts';

type FileSpec = string | { text?: string; base64?: string; link?: string; mode?: string };

export interface Step {
  args: string[];
  view?: 'value' | 'error' | 'states';
  tree?: boolean;
  mentions?: string[];
  expect: unknown;
}

export interface Case {
  name: string;
  files?: Record<string, FileSpec>;
  steps: Step[];
}

interface StateResult {
  __run_num__: number;
  result: boolean | null;
  changes?: Record<string, unknown>;
}

const SALT_CALL = path.resolve(import.meta.dirname, '../../dist/bin/salt-call');
const ROOT = '@ROOT@';
const DEFAULT_FILES: Record<string, FileSpec> = {
  'salt/': '',
  'pillar/': '',
  'out/': '',
  'etc/minion': [
    'id: web1.example.test',
    `root_dir: ${ROOT}/var`,
    'file_client: local',
    'enable_fqdns_grains: false',
    `file_roots: {base: ['${ROOT}/salt']}`,
    `pillar_roots: {base: ['${ROOT}/pillar']}`,
    '',
  ].join('\n'),
};

export function writeCase(root: string, { files }: Case): void {
  for (const [name, spec] of Object.entries({ ...DEFAULT_FILES, ...files })) {
    const { text = '', base64, link, mode } = typeof spec === 'string' ? { text: spec } : spec;
    const target = path.join(root, name);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    if (name.endsWith('/')) fs.mkdirSync(target, { recursive: true });
    else if (link !== undefined) fs.symlinkSync(link.replaceAll(ROOT, root), target);
    else fs.writeFileSync(target, base64 === undefined ? text.replaceAll(ROOT, root) : Buffer.from(base64, 'base64'));
    if (mode) fs.chmodSync(target, mode);
  }
}

function describeFolder(folder: string, above = ''): [string, unknown][] {
  return fs.readdirSync(folder).flatMap((entry): [string, unknown][] => {
    const [file, name] = [path.join(folder, entry), above + entry];
    const stat = fs.lstatSync(file);
    const mode = (stat.mode & 0o7777).toString(8);
    if (stat.isSymbolicLink()) return [[name, { link: fs.readlinkSync(file) }]];
    if (stat.isDirectory()) return [[`${name}/`, { mode }], ...describeFolder(file, `${name}/`)];
    const bytes = fs.readFileSync(file);
    const isText = bytes.equals(Buffer.from(bytes.toString()));
    return [[name, isText ? { mode, text: bytes.toString() } : { mode, base64: bytes.toString('base64') }]];
  });
}

function describeStates(answer: unknown): unknown {
  if (typeof answer !== 'object' || answer === null || Array.isArray(answer)) return 'no state ran';
  const states = Object.entries(answer as Record<string, StateResult>);
  states.sort((first, second) => first[1].__run_num__ - second[1].__run_num__);
  return states.map(([key, state]) => {
    const changes = state.changes ?? {};
    const command = 'retcode' in changes ? { retcode: changes['retcode'], stdout: changes['stdout'] } : {};
    return { key, result: state.result, changes: Object.keys(changes).sort(), ...command };
  });
}

function answerIn(stdout: string): unknown {
  try {
    return JSON.parse(stdout).local;
  } catch {
    return 'no JSON on standard output';
  }
}

/** Runs a step. `seen` has the form of its `expect`. */
export async function playStep(
  commands: WarmCommands,
  root: string,
  step: Step,
): Promise<{ seen: unknown; output: string }> {
  const words = step.args.map((word) => word.replaceAll(ROOT, root));
  const args = ['-c', `${root}/etc`, '--local', '--out=json', '--retcode-passthrough', ...words];
  const { status, stdout, stderr } = await commands.run(SALT_CALL, args, root);
  const answer = step.view === 'error' ? undefined : answerIn(stdout);
  const seen = {
    ok: status === 0,
    answer: step.view === 'states' ? describeStates(answer) : answer,
    tree: step.tree ? Object.fromEntries(describeFolder(path.join(root, 'out'))) : undefined,
  };
  return { seen: JSON.parse(JSON.stringify(seen).replaceAll(root, ROOT)), output: stdout + stderr };
}
