import type { RpcClient } from '../bus/rpc/client.ts';
import type { MinionConfig } from '../config/minion.ts';
import { RemoteFiles } from '../files/remote.ts';
import { Roots } from '../files/roots.ts';
import type { FileSource } from '../files/source.ts';

/** Whether files and pillar come from this machine's own roots. */
export function isSelfServed(config: MinionConfig): boolean {
  return config.file_client === 'local' || config.master_type === 'disable';
}

export function filesOf(config: MinionConfig, ask: RpcClient | undefined): FileSource {
  return ask && !isSelfServed(config) ? new RemoteFiles(ask, config.cachedir) : new Roots(config.file_roots, config);
}
