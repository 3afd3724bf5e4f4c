// What a state run logs: each state at the level info, or at error if it fails, and each rendered SLS file at the level
// debug.
import { type Log, LOGGERS } from '../data/log.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, isTruthy, type Value } from '../data/values/value.ts';
import { dumpYaml } from '../data/yaml/dump.ts';
import { asksToBeHidden, HIDDEN, type Redact, redactorFor, redactValue } from './redact.ts';
import type { Chunk } from './state.ts';

const ENCRYPTED = '-----BEGIN PGP MESSAGE-----';

export class RunLog {
  readonly #states: Log;
  readonly #templates: Log;
  #redactPillar: Redact;
  /** The SLS files that hold ciphertext, and so render to secrets. */
  readonly #encrypted = new Set<string>();

  constructor(log: Log, pillar: Dict) {
    this.#states = log.child({ name: LOGGERS.state });
    this.#templates = log.child({ name: LOGGERS.template });
    this.#redactPillar = redactorFor(pillar);
  }

  /** Hides the values of every pillar that this run has had. */
  readonly redact: Redact = (text) => this.#redactPillar(text);

  /** States that were rendered before `reload_pillar` still hold values of the earlier pillar. */
  addPillar(pillar: Dict): void {
    const redactEarlier = this.#redactPillar;
    const redactNew = redactorFor(pillar);
    this.#redactPillar = (text) => redactNew(redactEarlier(text));
  }

  /** Gives null if nothing of the state's arguments may be logged. A state without an SLS file is a job's argument. */
  redactorOf({ sls, low }: Chunk): Redact | null {
    return sls === '' || this.#encrypted.has(sls) || asksToBeHidden(low) ? null : this.redact;
  }

  rendered(sls: string, url: string, source: string, data: Dict): void {
    if (source.includes(ENCRYPTED)) this.#encrypted.add(sls);
    if (!this.#templates.isEnabled('debug')) return;
    if (this.#encrypted.has(sls)) {
      this.#templates.debug(`Rendered ${url}. It is not shown, because it holds encrypted values.`);
      return;
    }
    // Each entry is dumped alone, because two IDs may look the same once their secrets are hidden.
    const entries = Array.from(data, ([id, body]) =>
      dumpYaml(this.#shownEntry(id, body), { flow: false, sortKeys: false, width: -1 }),
    );
    this.#templates.debug(`Rendered ${url}:\n${entries.join('').trimEnd()}`);
  }

  started(chunk: Chunk): void {
    if (this.#states.isEnabled('info')) this.#states.info(`Running ${this.#describe(chunk)}.`);
  }

  /** A result's comment and changes may quote any argument, so they are not logged. */
  finished(chunk: Chunk, result: Dict): void {
    const severity = result.get('result') === false ? 'error' : 'info';
    if (!this.#states.isEnabled(severity)) return;
    this.#states[severity](`Finished ${this.#describe(chunk)}: ${outcomeOf(result)}.`);
  }

  /** The ID of a hidden state is left out if it is also the name, which may be a command. */
  #describe(chunk: Chunk): string {
    const { id, sls, module, fun, name } = chunk;
    const isShown = this.redactorOf(chunk) !== null;
    const mayShowId = isShown || (sls !== '' && str(name) !== id && !this.#encrypted.has(sls));
    const label = mayShowId ? `'${this.redact(id)}'` : HIDDEN;
    const named = isShown && str(name) !== id ? ` (${this.redact(str(name))})` : '';
    return `the state ${module}.${fun} ${label}${named}${sls === '' ? '' : ` of ${sls}`}`;
  }

  #shownEntry(id: Value, body: Value): Dict {
    const shownId = this.redact(str(id));
    if (!asksToBeHidden(body)) return new Map([[shownId, this.#shownBody(body)]]);
    return new Map([[hasName(body) ? shownId : HIDDEN, HIDDEN]]);
  }

  /** The keys of a state's body are functions, such as `ssh_auth.present`, and not the names of arguments. */
  #shownBody(body: Value): Value {
    if (!isDict(body)) return redactValue(body, this.redact);
    return new Map(Array.from(body, ([key, args]) => [this.redact(str(key)), redactValue(args, this.redact)]));
  }
}

/** Whether each function of a declaration has a `name`, so that its ID is only a label. */
function hasName(body: Value): boolean {
  const names = (args: Value): boolean => Array.isArray(args) && args.some((arg) => isDict(arg) && arg.has('name'));
  return isDict(body) && [...body.values()].every(names);
}

function outcomeOf(result: Dict): string {
  if (result.get('result') === false) return 'it failed';
  if (result.get('result') === null) return 'it would make changes';
  return isTruthy(result.get('changes')) ? 'it made changes' : 'it changed nothing';
}
