// One save is often several writes: a truncation, and then the content. The kernel merges equal events that wait in its
// queue, so Salt, which reads once a second, sees one `modify`. This beacon reads at once, and would set off a reaction
// for each write. So it holds a `modify` until the file is closed, and merges equal ones as the kernel would have.
import { IN } from '../../../system/native/inotify.ts';
import type { FileEvent } from '../reporter.ts';

/** A file that stays open has its `modify` sent after this long. */
const HOLD_MS = 20;

export class WriteMerger {
  readonly #pass: (event: FileEvent) => void;
  readonly #onTimeUp: () => void;
  #held: FileEvent | undefined;
  #isDue = false;
  #timer: NodeJS.Timeout | undefined;

  /** After `onTimeUp`, the owner reads the kernel's queue, and then calls `releaseIfDue`. */
  constructor(pass: (event: FileEvent) => void, onTimeUp: () => void) {
    this.#pass = pass;
    this.#onTimeUp = onTimeUp;
  }

  add(event: FileEvent): void {
    const isWrite = event.mask === IN.MODIFY && !event.isInferred;
    if (isWrite && event.path === this.#held?.path && event.watched === this.#held.watched) return;
    this.#release();
    if (!isWrite) return this.#pass(event);
    this.#held = event;
    this.#timer = setTimeout(() => {
      this.#isDue = true;
      this.#onTimeUp();
    }, HOLD_MS);
  }

  noteClose(path: string): void {
    if (path === this.#held?.path) this.#release();
  }

  releaseIfDue(): void {
    if (this.#isDue) this.#release();
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #release(): void {
    if (!this.#held) return;
    clearTimeout(this.#timer);
    this.#pass(this.#held);
    this.#held = undefined;
    this.#isDue = false;
  }
}
