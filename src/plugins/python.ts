// Declares the functions of a Python plug-in, so that they are called and documented like the built-in ones.
import path from 'node:path';
import { type Beacon, defineBeacon } from '../beacons/engine/beacon.ts';
import { ArgumentError, BrineError } from '../data/errors/errors.ts';
import { type Arguments, bind, type Declaration, type Extra } from '../data/schema/function.ts';
import {
  anything,
  boolean,
  check,
  either,
  listOf,
  mapping,
  optional,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, isList, isTruthy, toValue, type Value } from '../data/values/value.ts';
import type { ExecutionFunction, MinionContext, StateContext, StateFunction } from '../execution/context.ts';
import type { MasterContext, MasterFunction } from '../execution/master-job.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';
import { jobOf, type PythonCallable, type PythonContext, runPython } from '../system/process/python.ts';
import { type ManifestEntry, PYTHON_SIGNATURE } from './manifest.ts';

/** Stands for a default value that exists only in Python. Such an argument is left out, so that Python fills it in. */
const LEFT_OUT: Value = new Map();

/** Gathers what Python code sees as `__salt__`, `__grains__`, `__pillar__` and `__opts__`. */
export async function pythonContextOf(context: MinionContext, folder: string): Promise<PythonContext> {
  const { grains, config, functions, jid, signal, log } = context;
  const salt: PythonCallable = {
    has: async (name) => Boolean(await functions.find(name)),
    call: (name, { args, kwargs }) => context.call(name, args, kwargs),
  };
  // A module that has no use for the pillar should work while that is broken.
  const pillar = await context.pillar().catch(() => dict());
  const job = `${jobOf(context.facts)} ${jid}`;
  const utils = path.join(folder, '_utils');
  return {
    grains,
    pillar,
    opts: config.raw,
    salt,
    job,
    signal,
    log,
    utils,
    setRetcode: (code) => context.setRetcode(code),
  };
}

/** Applies a state's plan if it gave one. In a test run, the plan is reported and not applied. */
async function carryOut(answer: StateResult | StatePlan, isTest: boolean): Promise<StateResult> {
  if (!('apply' in answer)) return answer;
  return isTest ? { ...answer, result: null } : answer.apply();
}

function statesOf(context: StateContext): PythonCallable {
  return {
    has: async (name) => Boolean(await context.states.find(name)),
    async call(name, given) {
      const declaration = await context.states.get(name);
      const params = bind(name, declaration, given);
      const answer = await declaration.run(params, context);
      const done = await carryOut(answer, context.step.test);
      const comment = [done.comment].flat().join('\n');
      return dict({
        name: check(anything, params['name'] as Value, 'name'),
        result: done.result,
        comment,
        changes: done.changes ?? {},
      });
    },
  };
}

function stateResultOf(value: Value): StateResult {
  const fields = mapping.convert(value);
  const absent = ['result', 'comment', 'changes'].find((key) => !fields?.has(key));
  if (!fields || absent)
    throw new BrineError(`A state must return a dict with name, result, comment and changes. It lacks '${absent}'.`);
  return {
    result: check(optional(boolean), fields.get('result'), 'result'),
    comment: check(withDefault(either(text, listOf(text)), ''), fields.get('comment'), 'comment'),
    changes: check(mapping, fields.get('changes'), 'changes'),
    warnings: check(withDefault(listOf(text), []), fields.get('warnings'), 'warnings'),
    extra: fields.has('name') ? { name: fields.get('name') } : undefined,
  };
}

export class PythonModule {
  readonly #folder: string;
  readonly #entry: ManifestEntry;

  constructor(folder: string, entry: ManifestEntry) {
    this.#folder = folder;
    this.#entry = entry;
  }

  modules(): Record<string, ExecutionFunction> {
    return this.#declare(async (name, given, context: MinionContext) =>
      this.#call(name, given, await pythonContextOf(context, this.#folder), context.saltenv),
    );
  }

  states(): Record<string, StateFunction> {
    return this.#declare(async (name, given, context: StateContext) => {
      const { low } = context.step.chunk;
      const world = { ...(await pythonContextOf(context, this.#folder)), states: statesOf(context), low };
      if (name === 'mod_watch' && this.#signature(name).keywords) given.kwargs.set('sfun', low.get('sfun') ?? null);
      return stateResultOf(await this.#call(name, given, world, context.saltenv));
    });
  }

  /** In a runner, `__salt__` has the other runners. */
  runners(): Record<string, MasterFunction> {
    return this.#declare((name, given, context: MasterContext) => {
      const { config, functions, jid, signal, log } = context;
      const salt: PythonCallable = {
        has: async (other) => Boolean(await functions.runner.find(other)),
        async call(other, passed) {
          const declaration = await functions.runner.get(other);
          const value = await declaration.run(bind(other, declaration, passed), context);
          return toValue(value ?? null);
        },
      };
      const utils = path.join(this.#folder, '_utils');
      return this.#call(name, given, {
        grains: dict(),
        pillar: dict(),
        opts: config.raw,
        salt,
        job: jid,
        signal,
        log,
        utils,
        setRetcode: (code) => context.setRetcode(code),
      });
    });
  }

  /**
   * Gives a caller for each of the module's functions. One that has a parameter `grains` gets the grains known so far.
   */
  grains(world: PythonContext): (() => Promise<Value>)[] {
    return Array.from(this.#entry.functions.keys(), str).map((name) => () => {
      const wantsGrains = this.#signature(name).params.some((param) => param.name === 'grains');
      return this.#call(name, { args: [], kwargs: dict(wantsGrains ? { grains: world.grains } : {}) }, world);
    });
  }

  beacon(contextFor: (signal: AbortSignal) => MinionContext): Beacon {
    return defineBeacon({
      doc: this.#signature('beacon').doc,
      params: {},
      others: 'its own settings',
      start: async ({ others }, context) => {
        const given = { args: [Array.from(others, (pair): Dict => new Map([pair]))], kwargs: dict() };
        const call = async (name: string): Promise<Value> =>
          this.#call(name, given, {
            ...(await pythonContextOf(contextFor(context.signal), this.#folder)),
            job: jobOf(context),
            isLasting: true,
          });
        const verdict = this.#entry.functions.has('validate') ? await call('validate') : true;
        const [isValid, reason = 'its validate() refuses these settings'] = isList(verdict) ? verdict : [verdict];
        if (!isTruthy(isValid)) throw new ArgumentError(str(reason));
        return {
          async poll() {
            for (const data of check(withDefault(listOf(mapping), []), await call('beacon'), 'beacon')) {
              const suffix = str(data.get('tag') ?? '');
              data.delete('tag');
              context.emit(suffix, data);
            }
          },
        };
      },
    });
  }

  #signature(name: string): NonNullable<ReturnType<typeof PYTHON_SIGNATURE.convert>> {
    return check(PYTHON_SIGNATURE, this.#entry.functions.get(name), `${name}()`);
  }

  #call(name: string, { args, kwargs }: Arguments, world: PythonContext, saltenv = 'base'): Promise<Value> {
    return runPython('call', { file: path.join(this.#folder, this.#entry.file), name, args, kwargs, saltenv }, world);
  }

  #declare<C, R>(
    run: (name: string, given: Arguments, context: C) => Promise<R>,
  ): Record<string, Declaration<C, Record<string, typeof anything>, R>> {
    const declared = Array.from(this.#entry.functions.keys(), str).map((name) => {
      const signature = this.#signature(name);
      // Brine's binding reserves the names `rest` and `keywords`. From a parameter of such a name on, Python binds
      // instead.
      const clash = signature.params.findIndex((each) => each.name === 'rest' || each.name === 'keywords');
      const { doc, params, rest, keywords } =
        clash < 0
          ? signature
          : { ...signature, params: signature.params.slice(0, clash), rest: 'args', keywords: 'kwargs' };
      const typeOf = ({ required, plain, fallback }: (typeof params)[number]): typeof anything =>
        required ? anything : withDefault(anything, plain ? fallback : LEFT_OUT);
      const pass = (bound: Record<string, Value> & Extra): Arguments => {
        // If there are extra positional arguments, all parameters before them must be passed by position too.
        const placed = bound.rest.length > 0 ? params.filter(({ byName }) => !byName) : [];
        const named = params.filter((each) => !placed.includes(each) && bound[each.name] !== LEFT_OUT);
        const kwargs: Dict = new Map(named.map((each) => [each.name, bound[each.name] ?? null]));
        return {
          args: [...placed.map((each) => bound[each.name] ?? null), ...bound.rest],
          kwargs: new Map([...kwargs, ...bound.keywords]),
        };
      };
      const declaration: Declaration<C, Record<string, typeof anything>, R> = {
        doc,
        params: Object.fromEntries(params.map((each) => [each.name, typeOf(each)])),
        keywordOnly: params.filter(({ byName }) => byName).map((each) => each.name),
        rest: rest ?? undefined,
        keywords: keywords ?? undefined,
        run: (bound, context) => run(name, pass(bound), context),
      };
      return [name, declaration] as const;
    });
    return Object.fromEntries(declared);
  }
}
