// Keeps a reactor file from changing anything while it is rendered for a dry run.
import { BrineError } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { str } from '../../data/values/repr.ts';
import type { RenderContext } from '../../render/context.ts';

const matcherOf = (globs: string): ((name: string) => boolean) => {
  const matchers = globs
    .trim()
    .split(/\s+/)
    .map((glob) => globMatcher(glob));
  return (name) => matchers.some((fits) => fits(name));
};

const onlyLooks = matcherOf(`
  config.* defaults.* hashutil.* log.* match.* random.* status.* sys.* environ.get environ.item* mine.get cp.list_* cp.get_file_str
  grains.get grains.item* grains.ls grains.filter_by pillar.* slsutil.merge* slsutil.update slsutil.*serialize slsutil.*_exists
  file.*_exists file.read* file.dirname file.basename file.join file.normpath file.stats file.find file.search file.get_*
  network.ip_* network.calc_net network.in_subnet network.get_* test.echo test.ping test.true test.false`);
const runnerOnlyLooks = matcherOf(
  'cache.* mine.get manage.present manage.not_present manage.alived jobs.list_* jobs.lookup_jid fileserver.envs fileserver.*_list pillar.show_*',
);

/** Gives a context in which a call that could change something is an error, and does not happen. */
export function readOnlyContext(renderContext: RenderContext): RenderContext {
  return {
    ...renderContext,
    call(name, given) {
      const runner = name === 'saltutil.runner' ? str(given.args[0] ?? given.kwargs.get('name') ?? null) : undefined;
      if (runner === undefined ? onlyLooks(name) : runnerOnlyLooks(runner)) return renderContext.call(name, given);
      return Promise.reject(new BrineError(`A dry run does not call ${runner ?? name}, which could change something`));
    },
  };
}
