// Chooses where a minion's salt:// files come from.
import type { RpcClient } from '../bus/rpc/client.ts';
import type { MinionConfig } from '../config/minion.ts';
import { RemoteFiles } from '../files/remote.ts';
import { Roots } from '../files/roots.ts';
import type { FileSource } from '../files/source.ts';

/** Tells whether files and pillar come from this machine's own roots, and not from a master. */
export function isSelfServed(config: MinionConfig): boolean {
  return config.file_client === 'local' || config.master_type === 'disable';
}

export function filesOf(config: MinionConfig, ask: RpcClient | undefined): FileSource {
  return ask && !isSelfServed(config) ? new RemoteFiles(ask, config.cachedir) : new Roots(config.file_roots, config);
}
