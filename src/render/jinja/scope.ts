// The state of a running template: its variables, its output and its stack of calls, from which errors get their lines.
import { BrineError, excerpt, messageOf, SourceError } from '../../data/errors/errors.ts';
import type { Value } from '../../data/values/value.ts';
import { type Budget, checkTextSize, LIMITS } from './limits/budget.ts';
import { andThen, mapError, type MaybePromise } from './maybe-promise.ts';
import { type Attributes, type CallArguments, type Item, Safe } from './objects.ts';
import type { JinjaOptions, Variables } from './options.ts';
import type { Origins } from './origins/origins.ts';

export type Evaluate<T = Item> = (scope: Scope) => MaybePromise<T>;
export type Execute = Evaluate<'break' | 'continue' | undefined>;

/** A filter, test or method. `self` is the value that it is applied to. */
export type Builtin<Self, Result> = (self: Self, given: CallArguments, scope: Scope, name: string) => Result;
export type Filter = Builtin<Value, MaybePromise<Item>>;
export type Test = Builtin<Value, boolean>;

export interface Program {
  run: Execute;
  blocks: Map<string, { run: Execute; required: boolean }>;
}

export interface CompiledTemplate {
  name: string;
  source: string;
  variables?: Variables;
}

/** What one call of `renderJinja` shares between its files. */
export interface Render {
  options: JinjaOptions;
  budget: Budget;
  filters: ReadonlyMap<string, Filter>;
  tests: ReadonlyMap<string, Test>;
  globals: Variables;
  compile(source: string): MaybePromise<Program>;
  /** The files imported without context, which run once. */
  modules: Map<string, Attributes>;
}

/** One run of a file, together with the files that it extends. */
export interface TemplateRun {
  /** The definitions of each block, the child's first. */
  blocks: Map<string, { run: Execute; required: boolean; template: CompiledTemplate }[]>;
  /** Top-level variables. */
  names: Map<string, Item>;
  /** The names that came from imports, which Jinja does not export again. */
  imported: Set<string>;
  /** The file to run next, once `extends` has named one. */
  layout?: CompiledTemplate;
  /** The scope of the file's top level, once the file has begun to run. */
  top?: Scope;
}

/** A running file, macro or block, and the line that it has reached. */
export interface Frame {
  template: CompiledTemplate;
  line: number | undefined;
  caller: Frame | undefined;
  depth: number;
}

/**
 * Collects the output in two forms: `text` as Jinja would write it, and `printed` with the `print` hook's placeholders.
 */
export class Output {
  text = '';
  printed = '';
  /** Whether the file's own text is dropped, which it is after `extends`. */
  muted = false;

  write(text: string, printed = text): void {
    if (this.muted) return;
    checkTextSize(Math.max(this.text.length + text.length, this.printed.length + printed.length));
    this.text += text;
    this.printed += printed;
  }
}

interface ScopeParts {
  render: Render;
  templateRun: TemplateRun;
  frame: Frame;
  output: Output;
}

/** The variables that are visible at one point of a running template, and the output that its text goes to. */
export class Scope implements ScopeParts {
  readonly render: Render;
  readonly templateRun: TemplateRun;
  readonly frame: Frame;
  readonly output: Output;
  readonly names: Map<string, Item>;
  readonly #outer: Variables;

  constructor({ render, templateRun, frame, output }: ScopeParts, outer: Variables, names = new Map<string, Item>()) {
    this.render = render;
    this.templateRun = templateRun;
    this.frame = frame;
    this.output = output;
    this.names = names;
    this.#outer = outer;
  }

  get budget(): Budget {
    return this.render.budget;
  }

  get origins(): Origins | undefined {
    return this.render.options.origins;
  }

  /** Gives a value that was taken out of a list or dict, with its origin if origins are tracked. */
  member(container: Item, value: Value): Item {
    return this.origins ? this.origins.member(container, value) : value;
  }

  get(name: string): Item | undefined {
    const own = this.names.get(name);
    return own === undefined ? this.#outer.get(name) : own;
  }

  child(): Scope {
    return new Scope(this, this);
  }

  /** Runs `body` in a scope inside this one, and gives what it wrote. */
  capture(body: Execute, frame = this.frame): MaybePromise<Safe> {
    const output = new Output();
    const scope = new Scope({ render: this.render, templateRun: this.templateRun, frame, output }, this);
    return andThen(body(scope), () => new Safe(output.text, output.printed));
  }

  print(value: Value, text: string): void {
    if (!this.output.muted) this.output.write(text, this.render.options.print?.(value, text));
  }
}

/** Runs `body` in a new frame, and gives its errors the file and line that the frame has reached. */
export function inFrame<T>(
  template: CompiledTemplate,
  caller: Frame | undefined,
  body: (frame: Frame) => MaybePromise<T>,
): MaybePromise<T> {
  const frame: Frame = { template, line: undefined, caller, depth: (caller?.depth ?? 0) + 1 };
  if (frame.depth > LIMITS.calls)
    throw new BrineError(
      `Macros, imports and includes nest more than the limit of ${LIMITS.calls} deep. Does one call itself?`,
    );
  return mapError(
    () => body(frame),
    (error) => (error instanceof TemplateError ? error : new TemplateError(error, frame)),
  );
}

const CALLERS_SHOWN = 10;

class TemplateError extends SourceError {
  constructor(cause: unknown, { template, line, caller }: Frame) {
    const callers = new Set<string>();
    for (let frame = caller; frame && callers.size < CALLERS_SHOWN; frame = frame.caller)
      callers.add(`reached from ${frame.template.name}, line ${frame.line ?? 1}`);
    // The depth that a chain of operators or a recursion can reach depends on the stack, so no fixed limit can prevent
    // an overflow.
    const overflowed = cause instanceof RangeError && cause.message.includes('call stack');
    const detail = [...(line === undefined ? [] : [excerpt(template.source, line)]), ...callers].join('\n');
    super(overflowed ? 'The template nests too deeply' : messageOf(cause), template.name, line, detail);
    if (!overflowed) this.cause = cause;
  }
}
