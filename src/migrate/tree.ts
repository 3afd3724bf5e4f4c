// Compares the states, functions, filters and beacons that a tree's files use with those that Brine has.
import fs from 'node:fs';
import path from 'node:path';
import { beacons } from '../beacons/index.ts';
import { decodeText } from '../data/decode.ts';
import { messageOf, SourceError } from '../data/errors/errors.ts';
import { typeWord } from '../data/schema/arguments.ts';
import type { Signature } from '../data/schema/function.ts';
import { Registry } from '../data/schema/registry.ts';
import type { Dict } from '../data/values/value.ts';
import { PLUGIN_KINDS, type PluginKind } from '../execution/plugin-kinds.ts';
import { COMMAND_OPTIONS } from '../highstate/conditions.ts';
import { SHARED_ARGUMENTS, UNSUPPORTED_ARGUMENTS } from '../highstate/invoke.ts';
import { modules } from '../modules/index.ts';
import { analyseTemplate, type Outline } from '../render/jinja/analysis.ts';
import { pipelineOf } from '../render/pipeline.ts';
import { syntaxOf } from '../render/syntax.ts';
import { runners } from '../runners/index.ts';
import { states } from '../states/index.ts';
import { wheel } from '../wheel/index.ts';
import type { Coverage, SourceLocation } from './coverage.ts';
import { beaconsIn, declarationsIn, type Declared } from './outline.ts';
import { definedBy, scanPython } from './python.ts';

const BUILT_IN = {
  modules: new Registry<Signature>(modules),
  states: new Registry<Signature>(states),
  runners: new Registry<Signature>(runners),
  wheel: new Registry<Signature>(wheel),
};
const TITLES = { modules: 'function', states: 'state', runners: 'runner', wheel: 'wheel function' };
const REACTIONS: Record<string, keyof typeof BUILT_IN> = {
  local: 'modules',
  cmd: 'modules',
  caller: 'modules',
  runner: 'runners',
  wheel: 'wheel',
};
/** These are the folders of Salt's other kinds of plug-in, which Brine does not load. */
const OTHER_KINDS =
  /^_(auth|cache|clouds|engines|executors|fileserver|log_handlers|matchers|output|pillar|proxy|queues|renderers|returners|roster|sdb|serializers|thorium|tokens|tops|wheel|wrapper)\/.*\.py$/;
const TEMPLATE = /\.(sls|jinja2?|j2|tmpl)$/;
const MAX_FILE_BYTES = 4 * 1024 * 1024;

/** Lists the files by relative name. It skips hidden entries such as .git, and does not follow links to folders. */
function filesIn(root: string, below = ''): string[] {
  return fs.readdirSync(path.join(root, below), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(below, entry.name);
    if (entry.name.startsWith('.')) return [];
    if (entry.isDirectory()) return filesIn(root, name);
    return fs.statSync(path.join(root, name), { throwIfNoEntry: false })?.isFile() ? [name] : [];
  });
}

function read(file: string): string {
  if (fs.statSync(file).size > MAX_FILE_BYTES)
    throw new SourceError(`it has over ${MAX_FILE_BYTES} bytes, and was not read`, file);
  return decodeText(fs.readFileSync(file), file).replace(/\r\n?/g, '\n');
}

export class TreeCheck {
  readonly #coverage: Coverage;
  readonly #opts: Dict;
  /** The functions that the tree's own plug-ins add, each as `kind name`. */
  readonly #own = new Set<string>();

  constructor(coverage: Coverage, opts: Dict) {
    this.#coverage = coverage;
    this.#opts = opts;
  }

  /** `loose` lists single files outside the roots, such as the reactor's. */
  async run(roots: readonly string[], pillars: readonly string[], loose: readonly string[]): Promise<void> {
    const listed = (folders: readonly string[]): { file: string; name: string }[] =>
      folders.flatMap((root) => filesIn(root).map((name) => ({ name, file: path.join(root, name) })));
    const ofPillar = new Set(listed(pillars).map(({ file }) => file));
    const all = listed(roots);
    // Plug-ins may call each other, so all their names must be known before any of their calls is checked.
    const plugins = this.#readPlugins(all);
    for (const { kind, file, source } of plugins) {
      await this.#checkFile(file, () => this.#python(file, source, kind === 'runners'));
    }
    for (const { name, file } of all) {
      const kind = OTHER_KINDS.exec(name)?.[1];
      if (kind) this.#coverage.note('files', { file }, '', `Brine does not load modules from _${kind}`);
    }
    for (const file of new Set([...all.map((each) => each.file), ...ofPillar, ...loose])) {
      if (TEMPLATE.test(file)) await this.#checkFile(file, () => this.#template(file, read(file), ofPillar.has(file)));
    }
  }

  beacons(file: string, outline: Outline): void {
    for (const { name, line } of beaconsIn(outline)) {
      const isThere = Object.hasOwn(beacons, name) || this.#own.has(`beacons ${name}.beacon`);
      this.#coverage.note('beacons', { file, line }, name, !isThere && `there is no beacon ${name}`);
    }
  }

  /** Reads the plug-ins among `files`, and records the functions that they define. */
  #readPlugins(files: readonly { file: string; name: string }[]): { kind: PluginKind; file: string; source: string }[] {
    const plugins = [];
    for (const { name, file } of files) {
      const kind = PLUGIN_KINDS.find((each) => name.startsWith(`_${each}/`));
      if (!kind || !/\.(py|m?js)$/.test(name)) continue;
      try {
        const source = read(file);
        for (const defined of definedBy(file, source)) this.#own.add(`${kind} ${defined}`);
        plugins.push({ kind, file, source });
      } catch (error) {
        this.#noteFailure(file, error);
      }
    }
    return plugins;
  }

  /** Counts the file as covered if `work` succeeds, and as a gap if it throws. */
  async #checkFile(file: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
      this.#coverage.note('files', { file }, '');
    } catch (error) {
      this.#noteFailure(file, error);
    }
  }

  #noteFailure(file: string, error: unknown): void {
    if (error instanceof SourceError) this.#coverage.note('files', { file, line: error.line }, '', error.reason);
    else this.#coverage.note('files', { file }, '', messageOf(error));
  }

  async #python(file: string, source: string, isRunner = false): Promise<void> {
    if (file.endsWith('js')) return;
    // In a runner, `__salt__` holds the other runners.
    const saltKind = isRunner ? 'runners' : 'modules';
    for (const { name, line, isState } of scanPython(file, source, this.#coverage)) {
      await this.#use(isState ? 'states' : saltKind, name, { file, line });
    }
  }

  async #template(file: string, source: string, isPillar: boolean): Promise<void> {
    const isSls = file.endsWith('.sls');
    const pipeline = isSls ? pipelineOf({ source, name: file }, 'jinja|yaml') : ['jinja'];
    if (pipeline.includes('py')) return this.#python(file, source);
    let outlines = [{ text: source, lines: source.split('\n').map((_, index) => index + 1) }];
    if (pipeline.includes('jinja')) {
      const analysis = analyseTemplate(source, file, syntaxOf(this.#opts, isSls), []);
      for (const { name, line } of analysis.calls) await this.#use('modules', name, { file, line });
      for (const { name, line, isKnown } of analysis.filters)
        this.#coverage.note('filters', { file, line }, name, !isKnown && `there is no filter ${name}`);
      outlines = analysis.outlines;
    }
    if (!isSls) return;
    for (const outline of outlines) {
      if (isPillar) {
        this.beacons(file, outline);
      } else if (path.basename(file) !== 'top.sls') {
        for (const declared of declarationsIn(outline)) await this.#declared(file, declared);
      }
    }
  }

  async #declared(file: string, { name, line, options }: Declared): Promise<void> {
    const [first = '', ...rest] = name.split('.');
    const reacting = rest.length === 2 && Object.hasOwn(REACTIONS, first) ? REACTIONS[first] : undefined;
    // A name of three parts or more is no state. It may be a reaction, such as local.state.apply.
    if (rest.length > 1) {
      if (reacting) await this.#use(reacting, rest.join('.'), { file, line });
      return;
    }
    const signature = await this.#use('states', name, { file, line });
    if (!signature) return;
    const callsModule = name === 'module.run' || name === 'module.wait';
    for (const { name: option, written, line: at } of options) {
      const called = callsModule && (option === 'name' ? written : option);
      if (called && /^\w+\.\w+$/.test(called) && !called.includes('jinjamark'))
        await this.#use('modules', called, { file, line: at });
      if (option.includes('jinjamark')) continue;
      const type = [signature.params, UNSUPPORTED_ARGUMENTS].find((shape) => Object.hasOwn(shape, option))?.[option];
      const isKnown =
        type ?? signature.keywords ?? [...SHARED_ARGUMENTS, ...COMMAND_OPTIONS, 'name', 'names'].includes(option);
      const isRefused = type?.refused && (written === '' || type.convert(typeWord(written)) === undefined);
      const gap = isRefused ? `${name} refuses '${option}'` : !isKnown && `${name} has no '${option}', and warns of it`;
      this.#coverage.note('options', { file, line: at }, option, gap);
    }
  }

  /** Records a use of a function or a state. Gives its declaration if it is built in. */
  async #use(kind: keyof typeof BUILT_IN, name: string, location: SourceLocation): Promise<Signature | undefined> {
    const isOwn = this.#own.has(`${kind} ${name.replace(/_$/, '')}`);
    const found = isOwn ? undefined : await BUILT_IN[kind].find(name);
    this.#coverage.note(
      kind === 'states' ? kind : 'functions',
      location,
      name,
      !isOwn && !found && `there is no ${TITLES[kind]} ${name}`,
    );
    return found;
  }
}
