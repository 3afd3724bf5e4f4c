// Shows one line on a terminal that says how far a long job has come. It is erased before anything else is printed.
import type { Progress } from '../jobs/worker/worker.ts';
import { printable } from './output/terminal.ts';

/** A job that ends within this time shows no progress. */
const QUIET_MS = 1000;
const REDRAW_MS = 100;

export class ProgressLine {
  readonly #stream: NodeJS.WriteStream;
  readonly #shownFrom = Date.now() + QUIET_MS;
  #text = '';
  #timer: NodeJS.Timeout | undefined;
  #isDrawn = false;

  constructor(stream: NodeJS.WriteStream = process.stderr) {
    this.#stream = stream;
  }

  show({ done, total, current }: Progress, minion?: string): void {
    if (!this.#stream.isTTY) return;
    this.#text = printable(
      `${minion === undefined ? '' : `${minion}: `}[${Math.min(done + 1, total)}/${total}] ${current}`,
    );
    this.#timer ??= setTimeout(() => this.#draw(), Math.max(REDRAW_MS, this.#shownFrom - Date.now()));
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#isDrawn) this.#stream.write('\r\x1b[K');
    this.#isDrawn = false;
  }

  #draw(): void {
    this.clear();
    this.#stream.write(this.#text.slice(0, (this.#stream.columns || 80) - 1));
    this.#isDrawn = true;
  }
}
