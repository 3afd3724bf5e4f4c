// Prepares new credentials, after making sure that no minion would be left behind.
import fs from 'node:fs';
import {
  createCredentials,
  type Credentials,
  readCredentials,
  saveCredentials,
  stagedFileOf,
} from '../bus/auth/credentials.ts';
import { certificateFingerprint } from '../bus/connection/dial.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import { withMaster } from '../bus/rpc/master-link.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, codeOf, UnreachableError } from '../data/errors/errors.ts';
import { check, mapping } from '../data/schema/types.ts';
import { isDict, isList } from '../data/values/value.ts';
import { FOLLOWS_ROTATION } from '../grains/version.ts';
import { findKeys } from '../keys/client.ts';
import { leaveRoot } from '../system/accounts/become.ts';

/** One RPC answer holds the grains of this many minions at most. */
const MINIONS_PER_REQUEST = 200;

/** Lists the accepted minions whose last grains do not say that they can follow a rotation. */
async function minionsLeftBehind(ask: RpcClient): Promise<string[]> {
  const accepted = (await findKeys(ask, ['*'], ['minions'])).map(({ id }) => id);
  const leftBehind: string[] = [];
  for (let first = 0; first < accepted.length; first += MINIONS_PER_REQUEST) {
    const ids = accepted.slice(first, first + MINIONS_PER_REQUEST);
    const answer = await ask('minions.cache', { kind: 'grains', tgt: ids, tgt_type: 'list' });
    const cached = check(mapping, answer, 'grains');
    for (const id of ids) {
      const grains = cached.get(id);
      const features = isDict(grains) ? grains.get('brine_features') : undefined;
      if (!isList(features) || !features.includes(FOLLOWS_ROTATION)) leftBehind.push(id);
    }
  }
  return leftBehind;
}

/** Says why a rotation is not safe now, or gives `undefined` if it is. */
async function objection(config: MasterConfig): Promise<string | undefined> {
  try {
    const ids = await withMaster(config, ({ ask }) => minionsLeftBehind(ask));
    if (ids.length === 0) return undefined;
    return (
      `These minions have not shown that they can follow a new certificate: ${ids.join(', ')}. ` +
      'Upgrade and start them, or delete brine-master-pin.json on each after the rotation.'
    );
  } catch (error) {
    if (!(error instanceof UnreachableError)) throw error;
    return `It is not known whether all minions can follow a new certificate. ${error.message}`;
  }
}

export interface RotationOptions {
  /** Whether to go on even if some minions would be cut off. */
  readonly force: boolean;
  readonly warn: (message: string) => void;
}

/** Makes new credentials that succeed this master's. */
export async function successorCredentials(
  config: MasterConfig,
  { force, warn }: RotationOptions,
): Promise<Credentials> {
  const current = readCredentials(config);
  const reason = await objection(config);
  if (reason !== undefined && !force)
    throw new BrineError(`${reason} Nothing was changed. To rotate all the same, pass --force.`);
  if (reason !== undefined) warn(reason);
  return createCredentials(current);
}

/** Leaves new credentials for the master's next start, unless some wait already. Gives their fingerprint. */
export async function stageRotation(config: MasterConfig, options: RotationOptions): Promise<string> {
  if (config.nats_servers.length > 0)
    throw new BrineError("A cluster's servers need new files too. Use 'brine cluster-config --rotate'.");
  await leaveRoot(config);
  const staged = saveCredentials(stagedFileOf(config), await successorCredentials(config, options));
  return certificateFingerprint(staged.certificate);
}

/** Removes the staged credentials, and tells whether there were any. */
export function cancelRotation(config: MasterConfig): boolean {
  try {
    fs.unlinkSync(stagedFileOf(config));
    return true;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
}
