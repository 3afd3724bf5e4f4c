// Defines the messages between a daemon and the process of a JavaScript plug-in. Data is copied between the two.
// Functions, signals, promises and the objects of a context stay with their owner, and the other side gets a proxy.
import type { Type } from '../../data/schema/types.ts';

/** Describes something that is passed by reference. Each side gives ids to the things that it owns. */
export type Reference =
  | { readonly kind: 'function' | 'promise'; readonly id: number }
  /** `constants` names the properties that never change, so that each is fetched once. */
  | { readonly kind: 'object'; readonly id: number; readonly constants: readonly string[] }
  | { readonly kind: 'signal'; readonly id: number; readonly isAborted: boolean; readonly reason: string }
  /** This is a proxy that is passed back to the owner, who gets the original. */
  | { readonly kind: 'yours'; readonly id: number };

export type Settlement = { readonly result: unknown } | { readonly error: unknown };

/** Messages that either side sends. */
export type Notice =
  /** A call or a promise has settled. */
  | { readonly type: 'settle'; readonly id: number; readonly settlement: Settlement }
  | { readonly type: 'abort'; readonly id: number; readonly reason: string }
  /** The sender's proxy has been collected, so the original need not be kept for it. */
  | { readonly type: 'release'; readonly id: number }
  /** The sender's signal is gone, so its mirror need not be kept. */
  | { readonly type: 'forget'; readonly id: number };

export type ToPlugin =
  | Notice
  /** `target` is one of the helper's services, or a function that it owns. */
  | { readonly type: 'call'; readonly id: number; readonly target: string | number; readonly args: unknown[] };

/**
 * The plug-in's process blocks until the daemon answers such a request, so that what is synchronous in the daemon is
 * also synchronous for the plug-in.
 */
export type SyncRequest =
  /** A key that is a symbol is given by its name as a property of `Symbol`. */
  | { readonly type: 'get' | 'has'; readonly id: number; readonly key: string; readonly isSymbol: boolean }
  | { readonly type: 'keys'; readonly id: number }
  | { readonly type: 'apply'; readonly id: number; readonly args: unknown[] };

export type ToDaemon = Notice | SyncRequest | { readonly type: 'crash'; readonly reason: string };

/** Describes an export of a plug-in, without its code. For a grain both fields are empty. */
export interface Description {
  /** The declaration's `doc` and its other plain fields. */
  readonly fields: Record<string, unknown>;
  readonly params: Record<string, Omit<Type<unknown>, 'convert'>>;
}

export function unwrap(settlement: Settlement): unknown {
  if ('error' in settlement) throw settlement.error;
  return settlement.result;
}
