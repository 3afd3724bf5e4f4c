// A minion's own reactor. It hears the minion's own events, and calls functions there, with or without a master.
import { Mutex } from 'async-mutex';
import { type Event, reactingTo } from '../bus/events/event.ts';
import type { MinionConfig } from '../config/minion.ts';
import { messageOf, SourceError } from '../data/errors/errors.ts';
import { type Log, LOGGERS } from '../data/log.ts';
import { packArguments } from '../data/schema/function.ts';
import { dict } from '../data/values/value.ts';
import { renderContextOf } from '../execution/render-context.ts';
import type { Runtime } from '../execution/runtime.ts';
import { createJid } from '../jobs/job.ts';
import type { Worker } from '../jobs/worker/worker.ts';
import { checkDepth } from './depth.ts';
import { evaluate } from './rules/evaluate.ts';
import { FileTexts } from './rules/file-texts.ts';
import { type Reaction, withoutStrayName } from './rules/reaction.ts';
import { ReactorMap } from './rules/reactor-map.ts';
import { Storms, fingerprintOf, STORM } from './storms.ts';
import type { Outcome } from '../jobs/outcome.ts';
import { str } from '../data/values/repr.ts';

export interface MinionReactorParts {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly runtime: Runtime;
  readonly worker: Worker;
}

/** Events that wait to be rendered are in memory only, so past this many the newest are dropped. */
const MAX_WAITING = 10_000;

/** Says how a job failed. The function's answer is left out, because it may quote the job's arguments or the pillar. */
function failureOf({ value, retcode, unknown }: Outcome): string | undefined {
  if (unknown) return str(value);
  if (retcode === 0 && value !== false) return undefined;
  const how = value === false ? 'It returned False.' : `Its return code is ${retcode}.`;
  return `${how} To see why, look at the job's return or run the function with salt-call.`;
}

export class MinionReactor {
  readonly #parts: MinionReactorParts;
  readonly #rules: ReactorMap;
  readonly #texts: FileTexts;
  readonly #inOrder = new Mutex();
  readonly #storms = new Storms();
  #waiting = 0;
  #isDropping = false;

  constructor(parts: MinionReactorParts) {
    this.#parts = { ...parts, log: parts.log.child({ name: LOGGERS.reactor, minion: parts.config.id }) };
    this.#texts = new FileTexts(this.#parts);
    this.#rules = new ReactorMap(parts.config.reactor);
  }

  /** Events are handled in the order in which they are heard. */
  hear(event: Event): void {
    const references = this.#rules.referencesFor(event.tag);
    if (references.length === 0) return;
    const wasDropping = this.#isDropping;
    this.#isDropping = this.#waiting >= MAX_WAITING;
    if (this.#isDropping && !wasDropping)
      this.#parts.log.error(
        `${MAX_WAITING} events wait for this minion's reactor. It drops further ones, first ${event.tag}.`,
      );
    if (this.#isDropping) return;
    this.#waiting++;
    void this.#inOrder
      .runExclusive(() => this.#react(references, event))
      .catch((error) => this.#complain(event, error))
      .finally(() => {
        this.#waiting--;
      });
  }

  async #react(references: string[], event: Event): Promise<void> {
    const { config, log, runtime, signal } = this.#parts;
    if (signal.aborted) return;
    const context = runtime.context({ jid: event.id, signal, cause: reactingTo(event) });
    // A minion that has never reached its master has no pillar, and must heal itself all the same.
    const renderContext = await renderContextOf(context).catch(() =>
      renderContextOf(context.derive({ pillar: dict() })),
    );
    const evaluations = await evaluate(references, event, context.files, renderContext, this.#texts);
    for (const { sls, reactions, errors, warnings } of evaluations) {
      for (const warning of warnings) log.warning(warning);
      for (const error of errors) this.#complain(event, error);
      for (const reaction of reactions) {
        if (reaction.kind !== 'caller')
          this.#complain(
            event,
            new SourceError(`the reaction '${reaction.id}' must be a 'caller' one on a minion`, sls),
          );
        else if (checkDepth(event, config.reactor_max_depth) === 'go')
          this.#start(await withoutStrayName(reaction, context.functions), event);
        else log.warning(`The reaction '${reaction.id}' of ${sls} was not run for ${event.tag}: it is in a loop.`);
      }
    }
  }

  /** Starts a reaction as a job like any other, so it shows among the running ones and a master gets its return. */
  #start(reaction: Reaction, event: Event): void {
    const { config, log, worker } = this.#parts;
    if (this.#storms.begins(reaction, fingerprintOf(event, null), performance.now()))
      log.warning(`The reaction '${reaction.id}' of ${reaction.sls} keeps running for ${event.tag}. ${STORM.reason}`);
    const { id, depth } = reactingTo(event);
    const request = {
      tgt: config.id,
      tgt_type: 'glob',
      delimiter: null,
      fun: reaction.fun,
      arg: packArguments(reaction),
      user: 'Reactor',
      own_pillar: reaction.ownPillar,
    };
    const jid = createJid();
    const job = { ...request, jid, expires: 0, seq: 0, event: id, depth, isReaction: true };
    worker.take(job, 0, false, (outcome) => {
      const failure = failureOf(outcome);
      if (failure === undefined) return;
      log
        .child({ jid, tag: event.tag })
        .error(`The reaction '${reaction.id}' of ${reaction.sls} failed in ${reaction.fun}. ${failure}`);
    });
  }

  #complain({ tag }: Event, error: unknown): void {
    this.#parts.log.child({ tag }).error(`Reacting to ${tag} failed: ${messageOf(error).split('\n', 1).join()}`);
  }
}
