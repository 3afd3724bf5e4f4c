// Runs templates that use other files, through `include`, `import`, `extends` and `block`.
import { BrineError } from '../../../data/errors/errors.ts';
import { isList, type Value } from '../../../data/values/value.ts';
import { Callable } from '../callable.ts';
import { loadData } from '../filters/formats/load.ts';
import { andThen, mapError, type MaybePromise } from '../maybe-promise.ts';
import { Attributes, type Item, plain, Safe, Undefined } from '../objects.ts';
import type { Variables } from '../options.ts';
import { loadRendered } from '../origins/loaded.ts';
import { asString } from '../python/convert.ts';
import { type CompiledTemplate, type Frame, inFrame, Output, type Render, Scope, type TemplateRun } from '../scope.ts';
import { SyntaxFault } from '../syntax/lexer.ts';
import type { Tag } from '../syntax/tree.ts';
import { assign } from './assign.ts';

type Node<Name> = Tag & { typename: Name };

/** Gives variables that are looked up in `first`, and then in `second`. */
export function layered(first: Variables | undefined, second: Variables): Variables {
  if (!first) return second;
  return {
    get(name) {
      const found = first.get(name);
      return found === undefined ? second.get(name) : found;
    },
  };
}

/** Runs a file, and after it the files that it extends. */
export function runTemplate(
  render: Render,
  first: CompiledTemplate,
  outer: Variables,
  importer?: Frame,
): MaybePromise<{ templateRun: TemplateRun; output: Output }> {
  const templateRun: TemplateRun = { blocks: new Map(), names: new Map(), imported: new Set() };
  const output = new Output();
  const self = new Attributes('TemplateReference', (name) => blockFunction(templateRun, name, 0));
  const variables = layered(new Map([['self', self]]), layered(first.variables, outer));

  function run(
    template: CompiledTemplate,
    caller: Frame | undefined,
  ): MaybePromise<{ templateRun: TemplateRun; output: Output }> {
    return inFrame(template, caller, (frame) =>
      andThen(compileIn(render, frame), (program) => {
        for (const [name, block] of program.blocks)
          templateRun.blocks.set(name, [...(templateRun.blocks.get(name) ?? []), { ...block, template }]);
        templateRun.top = new Scope({ render, templateRun, frame, output }, variables, templateRun.names);
        return andThen(program.run(templateRun.top), () => {
          const { layout } = templateRun;
          templateRun.layout = undefined;
          output.muted = false;
          return layout ? run(layout, frame) : { templateRun, output };
        });
      }),
    );
  }
  return run(first, importer);
}

function compileIn(render: Render, frame: Frame): ReturnType<Render['compile']> {
  return mapError(
    () => render.compile(frame.template.source),
    (error) => {
      if (error instanceof SyntaxFault) frame.line = error.line;
      return error as Error;
    },
  );
}

function namesIn(item: Item): string[] {
  const value = plain(item);
  return (isList(value) ? value : [value]).map(asString);
}

/** Loads the first of the named files that exists. */
async function find(names: Item, { render, frame, budget }: Scope): Promise<CompiledTemplate | undefined> {
  await budget.step();
  const { load } = render.options;
  for (const name of namesIn(names)) {
    const template = load && (await budget.wait(load(name, frame.template.name)));
    if (template) return template;
  }
  return undefined;
}

function notFound(names: Item): never {
  throw new BrineError(`The template '${namesIn(names).join("' or '")}' was not found`);
}

/**
 * Runs a loaded file. With its importer's context it sees the importer's `tpldir`, `tplfile` and `tpldot`, as in Salt.
 */
function runLoaded(template: CompiledTemplate, withContext: boolean, scope: Scope): ReturnType<typeof runTemplate> {
  const { render, frame } = scope;
  if (withContext) return runTemplate(render, { ...template, variables: undefined }, scope, frame);
  return runTemplate(render, template, render.globals, frame);
}

export async function include(node: Node<'Include'>, names: Item, scope: Scope): Promise<undefined> {
  const template = await find(names, scope);
  if (!template) return node.ignoreMissing ? undefined : notFound(names);
  const { output } = await runLoaded(template, node.withContext, scope);
  scope.output.write(output.text, output.printed);
}

async function loadModule(name: Item, withContext: boolean, scope: Scope): Promise<Module> {
  const template = (await find(name, scope)) ?? notFound(name);
  const { render } = scope;
  const known = withContext ? undefined : render.modules.get(template.name);
  if (known instanceof Module) return known;
  const { templateRun, output } = await runLoaded(template, withContext, scope);
  const module = new Module(templateRun, output);
  if (!withContext) render.modules.set(template.name, module);
  return module;
}

class Module extends Attributes {
  readonly #output: Output;

  constructor({ names, imported }: TemplateRun, output: Output) {
    super('TemplateModule', (name) => (name.startsWith('_') || imported.has(name) ? undefined : names.get(name)));
    this.#output = output;
  }

  override toString(): string {
    return this.#output.text;
  }

  get rendered(): Safe {
    return new Safe(this.#output.text, this.#output.printed);
  }
}

function bindImport(scope: Scope, name: string, item: Item): void {
  scope.names.set(name, item);
  if (scope.names === scope.templateRun.names) scope.templateRun.imported.add(name);
}

export async function importModule(node: Node<'Import'>, file: Item, scope: Scope): Promise<undefined> {
  const module = await loadModule(file, node.withContext, scope);
  if (node.loader === undefined) {
    bindImport(scope, node.alias, module);
    return;
  }
  const { loader } = node;
  const { origins, budget } = scope;
  const parse = (text: string): MaybePromise<Value> => loadData(loader, text, namesIn(file).join(), budget);
  const data = await (origins ? loadRendered(module.rendered, origins, parse) : parse(module.toString()));
  // Unlike a module, the data of `import_yaml`, `import_json` and `import_text` is exported.
  assign(scope, node.alias, data);
}

export async function importNames(node: Node<'FromImport'>, file: Item, scope: Scope): Promise<undefined> {
  const module = await loadModule(file, node.withContext, scope);
  for (const { name, alias } of node.names) {
    const found = module.attribute(name);
    const reason = (): string => `'${name}' is undefined: '${namesIn(file).join()}' does not export it`;
    bindImport(scope, alias, found === undefined ? new Undefined(reason) : found);
  }
}

export async function extend(name: Item, scope: Scope): Promise<undefined> {
  if (scope.names !== scope.templateRun.names) throw new BrineError("'extends' must be at the top level of a file");
  if (scope.templateRun.layout) throw new BrineError('A template can extend only one other');
  scope.templateRun.layout = (await find(name, scope)) ?? notFound(name);
  scope.output.muted = true;
}

/**
 * Runs the definition of a block at `level`, where 0 is the child's. Without `context` it sees top-level variables
 * only.
 */
function runBlock(
  templateRun: TemplateRun,
  name: string,
  level: number,
  caller: Scope,
  context = templateRun.top,
): MaybePromise<Safe> {
  const block = templateRun.blocks.get(name)?.[level];
  if (!block || !context || (block.required && level === 0))
    throw new BrineError(`The required block '${name}' is not defined`);
  return inFrame(block.template, caller.frame, (frame) =>
    context.capture((scope) => {
      const parent = blockFunction(templateRun, name, level + 1, context);
      scope.names.set('super', parent ?? new Undefined(() => `'super' is undefined: no parent has a block '${name}'`));
      return block.run(scope);
    }, frame),
  );
}

function blockFunction(templateRun: TemplateRun, name: string, level: number, context?: Scope): Item | undefined {
  return (
    templateRun.blocks.get(name)?.[level] &&
    new Callable((_given, caller) => runBlock(templateRun, name, level, caller, context))
  );
}

export function writeBlock({ name, scoped }: Node<'Block'>, scope: Scope): MaybePromise<undefined> {
  if (scope.output.muted) return undefined;
  const written = runBlock(scope.templateRun, name, 0, scope, scoped ? scope : undefined);
  return andThen(written, ({ text, printed }): undefined => {
    scope.output.write(text, printed);
  });
}
