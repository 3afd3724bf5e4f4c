// Where a function finds the mine: at the master, or in a file if the minion works without one.
import { Mutex } from 'async-mutex';
import fs from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { fromWire, toWire } from '../../data/json/wire.ts';
import { check, mapping } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';
import { changeMine, collectMine, type MineChange, type MineQuery } from '../../mine/data.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';
import { compileTarget } from '../../target/index.ts';

const masterOf = ({ ask, config }: MinionContext): MinionContext['ask'] =>
  config.file_client === 'local' ? null : ask;
const fileOf = ({ config }: MinionContext): string => path.join(config.data_dir, 'mine.json');

/** Each change of the file must see the one before it. */
const fileLock = new Mutex();

export async function readMine(context: MinionContext, query: MineQuery, exclude: string | null): Promise<Dict> {
  const { config, grains, onMaster } = context;
  const { id, nodegroups } = config;
  if (onMaster) return check(mapping, await onMaster.link.ask('mine.get', { ...query, exclude, reader: id }), 'mine');
  const ask = masterOf(context);
  if (ask) return check(mapping, await ask('mine.get', { ...query, exclude }), 'mine');
  const target = compileTarget(query.tgt, query.tgt_type, { nodegroups });
  const pillar: Dict = target.needs.pillar ? await context.pillar() : new Map<never, never>();
  const mine = id !== exclude && target.matches({ id, grains, pillar }) ? await readFile(fileOf(context)) : undefined;
  return collectMine(query.fun, [[id, mine]], () => true);
}

export async function writeMine(context: MinionContext, change: MineChange): Promise<true> {
  if (context.onMaster)
    throw new BrineError('Only a minion can change its mine. From the master, use the runner mine.update.');
  const ask = masterOf(context);
  if (ask) await ask('mine.change', { ...change });
  else await fileLock.runExclusive(() => changeFile(fileOf(context), change));
  return true;
}

async function changeFile(file: string, change: MineChange): Promise<void> {
  const mine = changeMine(change.clear ? undefined : await readFile(file), change);
  await fs.mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
  await writeAtomic(file, toWire(mine), { mode: 0o600 });
}

async function readFile(file: string): Promise<Dict | undefined> {
  try {
    return check(mapping, fromWire(await fs.readFile(file, 'utf8')), 'mine');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new BrineError(`The mine in ${file} cannot be read: ${messageOf(error)}. mine.flush starts a new one.`);
  }
}
