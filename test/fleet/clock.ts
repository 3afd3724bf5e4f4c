// Steps the wall clock of one Node process while it runs, without root.
import fs from 'node:fs';

const PRELOAD = `
const fs = require('node:fs');
const Real = Date;
const read = () => Number(fs.readFileSync(__filename + '.offset', 'utf8'));
let [offset, readAt] = [read(), performance.now()];
function now() {
  if (performance.now() - readAt > 10) [offset, readAt] = [read(), performance.now()];
  return Real.now() + offset;
}
globalThis.Date = new Proxy(Real, {
  construct: (target, args, kind) => Reflect.construct(target, args.length > 0 ? args : [now()], kind),
  get: (target, name) => (name === 'now' ? now : target[name]),
});
`;

export class SteppedClock {
  /** For the process that is to have this clock. */
  readonly env: NodeJS.ProcessEnv;
  readonly #offsetFile: string;

  /** `file` is a free name that ends in .cjs. */
  constructor(file: string) {
    fs.writeFileSync(file, PRELOAD);
    this.#offsetFile = `${file}.offset`;
    this.env = { NODE_OPTIONS: `--require ${file}` };
    this.set(0);
  }

  /** From now on the clock is this far ahead of the machine's. */
  set(offsetMs: number): void {
    fs.writeFileSync(`${this.#offsetFile}.new`, String(offsetMs));
    fs.renameSync(`${this.#offsetFile}.new`, this.#offsetFile);
  }
}
