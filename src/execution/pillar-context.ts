// What a pillar template sees: one minion's grains, and functions that run where the pillar is rendered.
import { BrineError } from '../data/errors/errors.ts';
import { deepCopy, type Dict } from '../data/values/value.ts';
import type { RenderContext } from '../render/context.ts';
import { renderContextOf } from './render-context.ts';
import { Runtime, type RuntimeDependencies } from './runtime.ts';

export interface PillarSetting extends Pick<
  RuntimeDependencies,
  'config' | 'log' | 'functions' | 'files' | 'onMaster'
> {
  readonly grains: Dict;
  /** The pillar as far as it is rendered. `pillar.items` gives it too, and would otherwise render without end. */
  readonly pillar: Dict;
  readonly pillarenv: string | null;
  readonly signal: AbortSignal;
}

export function pillarRenderContext({
  config,
  pillar,
  pillarenv,
  signal,
  ...setting
}: PillarSetting): Promise<RenderContext> {
  const refuse = (what: string): Promise<never> => Promise.reject(new BrineError(`A pillar template cannot ${what}.`));
  const grains = deepCopy(setting.grains);
  const raw = deepCopy(config.raw).set('id', config.id).set('pillarenv', pillarenv).set('grains', grains);
  const runtime = new Runtime({
    ...setting,
    config: { ...config, pillarenv, saltenv: pillarenv ?? config.saltenv, raw },
    facts: {
      grains,
      pillar: () => Promise.resolve(pillar),
      fetchPillar: () => Promise.resolve(deepCopy(pillar)),
      refreshPillar: () => refuse('refresh the pillar'),
      refreshGrains: () => refuse('refresh the grains'),
    },
    send: () => refuse('send events'),
    daemon: (name) => refuse(`call ${name}`),
  });
  return renderContextOf(runtime.context({ jid: 'req', signal, cause: null }));
}
