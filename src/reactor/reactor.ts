// For each event of the log: match, render, launch. An event is settled once its jobs are stored.
import type { Cursor } from '../bus/cursor.ts';
import type { Envelope } from '../bus/event.ts';
import { persist } from '../bus/persist.ts';
import type { MasterConfig } from '../config/master.ts';
import { messageOf } from '../data/errors.ts';
import type { FileSource } from '../files/source.ts';
import type { Scene } from '../render/scene.ts';
import { checkDepth } from './depth.ts';
import { evaluate } from './evaluate.ts';
import { Launcher, type LauncherParts } from './launcher.ts';
import { Notices } from './notices.ts';
import type { Reaction } from './reaction.ts';
import { Rules } from './rules.ts';

export interface ReactorParts extends LauncherParts {
  readonly config: Pick<MasterConfig, 'reactor' | 'reactor_max_depth'>;
  readonly cursor: Cursor;
  readonly files: FileSource;
  readonly sceneFor: (event: Envelope) => Promise<Scene>;
}

/** Events whose jobs are being stored. Past this, the rest wait in the log. */
const MAX_IN_FLIGHT = 256;

export class Reactor {
  readonly #parts: ReactorParts;
  readonly #rules: Rules;
  readonly #launcher: Launcher;
  readonly #notices: Notices;

  constructor(parts: ReactorParts) {
    this.#parts = parts;
    this.#rules = new Rules(parts.config.reactor);
    this.#launcher = new Launcher(parts);
    this.#notices = new Notices(parts.events, parts.log, parts.signal);
  }

  /** Works until the signal is aborted. */
  async run(): Promise<void> {
    const { cursor, signal, log } = this.#parts;
    const inFlight = new Set<Promise<void>>();
    for await (const event of cursor.events(signal)) {
      const steps = await this.#react(event);
      const handled: Promise<void> = Promise.all(steps)
        .catch((error) => log.error(`Reacting to ${event.tag} failed: ${messageOf(error)}`))
        .then(() => {
          inFlight.delete(handled);
          // Steps give up when the signal is aborted, and the event must then come again.
          if (!signal.aborted) cursor.settle(event.seq);
        });
      inFlight.add(handled);
      if (inFlight.size >= MAX_IN_FLIGHT) await inFlight.values().next().value;
    }
    await Promise.all(inFlight);
    cursor.flush();
  }

  /** Renders the event's files in order, and gives the steps that store what came of them. */
  async #react(event: Envelope): Promise<Promise<void>[]> {
    const { files, log, signal } = this.#parts;
    const references = this.#rules.referencesFor(event.tag);
    const data = references.length > 0 && (await persist('Reading an event', () => event.open(), log, signal));
    if (!data) return [];
    const evaluations = await evaluate(references, { tag: event.tag, data }, files, await this.#parts.sceneFor(event));
    return evaluations.flatMap(({ sls, reactions, errors, warnings }) => {
      for (const warning of warnings) this.#notices.warnOnce(warning);
      return [
        ...errors.map((error) => this.#notices.error(event, sls, error)),
        ...reactions.map((reaction) => this.#launch(event, reaction)),
      ];
    });
  }

  async #launch(event: Envelope, reaction: Reaction): Promise<void> {
    const depth = checkDepth(event, this.#parts.config.reactor_max_depth);
    if (depth !== 'go') return depth === 'cut' ? this.#notices.loop(event, reaction) : undefined;
    await this.#launcher
      .launch(event, reaction)
      .catch((error) => this.#notices.error(event, reaction.sls, error, reaction));
  }
}
