// Calls the C library, for what Node does not offer. This goes through koffi, the only native code in Brine. It is
// loaded on first use and may be unable to load, so every caller needs a way to go on without it.
import { createRequire } from 'node:module';
import { getSystemErrorMap } from 'node:util';
import type * as Koffi from 'koffi';

export interface Libc {
  readonly koffi: typeof Koffi;
  /** Takes a C prototype. The function that it gives returns -1 for a failure, which `lastError` then explains. */
  readonly declare: <Args extends unknown[]>(prototype: string) => (...args: Args) => number;
  /** Gives the failure of the last call, with a `code` such as `ENOENT`, as Node's own errors have. */
  lastError(): NodeJS.ErrnoException;
}

let libc: Libc | undefined;

/** Throws if the native code cannot be loaded, as on another kind of processor, or under `node --no-addons`. */
export function loadLibc(): Libc {
  if (libc) return libc;
  const koffi = createRequire(import.meta.url)('koffi/indirect') as typeof Koffi;
  // Node has loaded the C library already, whether that is glibc or musl.
  const library = koffi.load(null);
  libc = {
    koffi,
    declare: (prototype) => library.func(prototype),
    lastError() {
      const errno = koffi.errno();
      const [code, text] = getSystemErrorMap().get(-errno) ?? [`errno ${errno}`, 'unknown error'];
      return Object.assign(new Error(`${code}: ${text}`), { code });
    },
  };
  return libc;
}
