// Prints minions' replies as they come, and works out the exit status.
import { compareText } from '../../data/values/compare.ts';
import { repr, str } from '../../data/values/repr.ts';
import { type Dict, isDict } from '../../data/values/value.ts';
import type { Reply } from '../../jobs/client.ts';
import { printable } from '../output/terminal.ts';
import { print, type Printer } from '../printer.ts';
import type { ProgressLine } from '../progress.ts';

export interface ReportOptions {
  readonly static?: boolean;
  readonly hideTimeout?: boolean;
  readonly summary?: boolean;
  /** The replies are those of sys.doc: each function is shown once, however many minions have it. */
  readonly manual?: boolean;
}

const RULE = '-'.repeat(43);

export class Report {
  readonly #printer: Printer;
  readonly #progress: ProgressLine;
  readonly #options: ReportOptions;
  readonly #held: Dict = new Map();
  readonly #docs = new Map<string, string>();
  readonly #silent: string[] = [];
  readonly #failed: string[] = [];
  #output: string | null = null;
  #returned = 0;
  #highest = 0;

  constructor(printer: Printer, progress: ProgressLine, options: ReportOptions) {
    this.#printer = printer;
    this.#progress = progress;
    this.#options = options;
  }

  get isEmpty(): boolean {
    return this.#returned + this.#silent.length === 0;
  }

  /** A batch run exits with this code, as in Salt. Codes that do not fit an exit status are left out. */
  get highestRetcode(): number {
    return this.#highest;
  }

  async announce(batch: string[]): Promise<void> {
    if (!this.#options.static && !this.#printer.isChosen) await print(`\nExecuting run on ${repr(batch)}\n\n`);
  }

  async add(reply: Reply, jid?: string): Promise<void> {
    this.#progress.clear();
    const returned = reply.kind === 'return';
    if (returned) this.#returned++;
    else this.#silent.push(reply.id);
    if (returned && reply.retcode !== 0) this.#failed.push(reply.id);
    if (returned && reply.retcode < 256) this.#highest = Math.max(this.#highest, Math.trunc(reply.retcode));
    if (!returned && this.#options.hideTimeout) return;
    const value = returned ? reply.value : silenceText(reply.connected, jid);
    const output = returned ? reply.output : null;
    this.#output ??= output;
    if (this.#options.manual && isDict(value)) {
      for (const [name, doc] of value) this.#docs.set(str(name), str(doc));
    } else if (this.#options.static) {
      this.#held.set(reply.id, value);
    } else {
      await this.#printer.show(new Map([[reply.id, value]]), output, !returned || reply.retcode !== 0);
    }
  }

  /** Gives the exit status: 1 if any minion failed or did not answer. */
  async finish(): Promise<number> {
    if (this.#options.static) await this.#printer.show(this.#held, this.#output);
    for (const [name, doc] of [...this.#docs].sort(([a], [b]) => compareText(a, b)))
      await print(`${name}:\n\n${doc.trim().replace(/^(?=.)/gm, '    ')}\n\n`.replace(/[^\n]+/g, printable));
    if (this.#options.summary) await print(this.#summary());
    if (this.#failed.length + this.#silent.length === 0) return 0;
    console.error('ERROR: Minions returned with non-zero exit code');
    return 1;
  }

  #summary(): string {
    const named = (label: string, ids: string[]): string[] => (ids.length > 0 ? [`${label}: ${ids.join(' ')}`] : []);
    const lines = [
      `# of minions targeted: ${this.#returned + this.#silent.length}`,
      `# of minions returned: ${this.#returned}`,
      `# of minions that did not return: ${this.#silent.length}`,
      `# of minions with errors: ${this.#failed.length}`,
      ...named('Minions not responding', this.#silent),
      ...named('Minions with failures', this.#failed),
    ];
    return ['', '', RULE, 'Summary', RULE, ...lines, RULE, ''].join('\n');
  }
}

function silenceText(connected: boolean, jid: string | undefined): string {
  if (!connected) return 'Minion did not return. [Not connected]';
  const advice = jid === undefined ? '' : `\nIf it returns later, see: salt-run jobs.lookup_jid ${jid}`;
  return `Minion did not return. [No response]${advice}`;
}
