import { bind } from '../../data/function.ts';
import { check, optional, text } from '../../data/types.ts';
import type { Host } from '../../highstate/host.ts';
import type { MinionContext } from '../../jobs/context.ts';

/** Lets the engine run states with this context. */
export function hostOf(context: MinionContext): Host {
  return {
    states: context.states,
    signal: context.signal,
    shell: context.grains.get('shell') ?? null,
    call: (name, given) => context.attempt(name, given),
    async invoke(name, kwargs, step) {
      const { low, saltenv } = step.chunk;
      const declaration = await context.states.get(name);
      const own = context.derive({
        saltenv: check(optional(text), low.get('saltenv'), 'saltenv') ?? saltenv,
        runas: check(optional(text), low.get('runas'), 'runas'),
      });
      return declaration.run(bind(name, declaration, { args: [], kwargs }), Object.assign(own, { step }));
    },
    finished: () => Promise.resolve(),
  };
}
