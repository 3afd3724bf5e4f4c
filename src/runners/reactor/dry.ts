import { NO_MASTER } from '../../bus/rpc/master-link.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import {
  check as checked,
  listOf,
  mapping,
  optional,
  param,
  record,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { stamp } from '../../data/time/clock.ts';
import { duration } from '../../data/time/duration.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { define, historyOf, type MasterContext } from '../../execution/master-job.ts';
import { masterRenderContext } from '../../execution/render-context.ts';
import { Roots } from '../../files/roots.ts';
import { checkFile, type Lookup } from '../../reactor/dry/check.ts';
import { readOnlyContext } from '../../reactor/dry/read-only-context.ts';
import { jobOf, replay as replayEvents } from '../../reactor/dry/replay.ts';
import { unsentRuleWarnings } from '../../reactor/dry/unsent-rules.ts';
import { stampedTime } from '../../reactor/event-time.ts';
import { staleness } from '../../reactor/guards/max-age.ts';
import { evaluate } from '../../reactor/rules/evaluate.ts';
import type { Reaction } from '../../reactor/rules/reaction.ts';
import { ReactorMap, resolveReference } from '../../reactor/rules/reactor-map.ts';
import { readTemplate, type RenderContext } from '../../render/index.ts';

const filesOf = ({ config }: MasterContext): Roots => new Roots(config.file_roots, config);
const dryRenderContext = async (context: MasterContext, jid: string): Promise<RenderContext> =>
  readOnlyContext(await masterRenderContext(context, { ...context, jid }));

/** Gives the configured rules, and those of `reactor.add` if there is a master to ask. */
async function rulesOf({ config, master }: MasterContext): Promise<ReactorMap> {
  const added = master === NO_MASTER ? [] : await master.ask('reactor.added');
  return new ReactorMap([
    ...config.reactor,
    ...checked(listOf(record({ tag: text, files: listOf(text) })), added, 'rules'),
  ]);
}

/** Says on how many of its minions a reaction runs, and at what pace, where that is not on all at once. */
function spreadOf(reaction: Reaction): Dict {
  if (reaction.kind !== 'local') return dict();
  const spread = [...dict({ subset: reaction.subset || null }), ...(reaction.batching ?? [])];
  return new Map(spread.filter(([, value]) => value !== null));
}

export const test = define({
  doc: 'Show the rules that match an event, each file as it renders, and the jobs that would be issued. It issues nothing, and needs no running master.',
  example: "myapp/deployed '{id: web1, data: {version: 1.4.2}}'",
  params: {
    tag: param(text, "The event's tag."),
    data: param(
      optional(mapping),
      "The event's data, with the sender under `id`. An old `_stamp` in it shows what `max_age` would hold back.",
    ),
  },
  offline: true,
  async run({ tag, data }, context) {
    const rules = await rulesOf(context);
    const event = { tag, data: new Map([...dict({ _stamp: stamp() }), ...(data ?? [])]) };
    const ageMs = Date.now() - (stampedTime(event.data) ?? Date.now());
    const evaluations = await evaluate(
      rules.referencesFor(tag),
      event,
      filesOf(context),
      await dryRenderContext(context, context.jid),
    );
    const errors = evaluations.flatMap((each) => each.errors.map(messageOf));
    context.setRetcode(Number(errors.length > 0));
    const jobs: Dict[] = [];
    const held: Dict[] = [];
    for (const reaction of evaluations.flatMap(({ reactions }) => reactions)) {
      const place = { sls: reaction.sls, reaction: reaction.id, guard: reaction.guard?.written };
      const reason = staleness(reaction.guard, context.config.reactor_max_age, ageMs);
      if (reason === undefined) jobs.push(new Map([...dict(place), ...jobOf(reaction), ...spreadOf(reaction)]));
      else held.push(dict({ ...place, reason }));
    }
    return {
      rules: rules.matching(tag).map((rule) => new Map([[rule.tag, rule.files]])),
      rendered: new Map(evaluations.map(({ sls, text: rendered }) => [sls, rendered?.() ?? null])),
      jobs,
      held: held.length > 0 ? held : undefined,
      errors,
      warnings: evaluations.flatMap(({ warnings }) => warnings),
    };
  },
});

export const check = define({
  doc: `Find missing files, syntax errors, unknown functions, and event data that goes unquoted into a shell command.
It fails if there are any. It also warns of a rule whose tag nothing may send. It needs no running master.`,
  params: {},
  offline: true,
  async run(_, context) {
    const { config, functions } = context;
    const local = (await context.standIn(context)).functions;
    const lookUp: Lookup = async (kind, fun) => {
      if (kind === 'caller') return "'caller' reactions run only in a minion's own reactor";
      return (kind === 'local' ? local : functions[kind]).get(fun).then(() => undefined, messageOf);
    };
    const problems: string[] = [];
    const files = new Set<string>();
    const note = (error: unknown): never[] => {
      if (!(error instanceof BrineError)) throw error;
      problems.push(error.message);
      return [];
    };
    for (const reference of new Set(config.reactor.flatMap((rule) => rule.files)))
      for (const { name, path } of await resolveReference(reference, filesOf(context)).catch(note)) {
        if (files.has(name)) continue;
        files.add(name);
        const examine = async (): Promise<void> =>
          (await checkFile(name, readTemplate(path, name), config.raw, lookUp)).forEach(note);
        await examine().catch(note);
      }
    context.setRetcode(Number(problems.length > 0));
    const warnings = unsentRuleWarnings(
      config.reactor.map(({ tag }) => tag),
      config.minion_event_tags,
    );
    return {
      rules: config.reactor.length,
      files: files.size,
      problems,
      warnings: warnings.length > 0 ? warnings : undefined,
    };
  },
});

export const replay = define({
  doc: "Run today's rules and guards over stored events, and show how that differs from what ran. It issues nothing.",
  example: "2h tag='salt/beacon/*'",
  params: {
    since: param(duration, 'How long ago to start.'),
    until: param(withDefault(duration, 0), 'How long ago to stop.'),
    tag: param(withDefault(text, '*'), 'A glob that picks the events.'),
  },
  async run({ since, until, tag }, context) {
    const { config, signal } = context;
    const [fits, now] = [globMatcher(tag), Date.now()];
    return replayEvents(
      {
        config,
        events: historyOf(context).read({ from: { time: Math.max(0, now - since) }, signal }),
        isChosen: (event) => event.time <= now - until && fits(event.tag) && event.id !== context.cause.id,
        jobsKeptSince: config.keep_jobs_seconds === 0 ? 0 : now - config.keep_jobs_seconds * 1000,
        rules: await rulesOf(context),
        files: filesOf(context),
        renderContextFor: (event) => dryRenderContext(context, event.id),
      },
      now,
    );
  },
});
