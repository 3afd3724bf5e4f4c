// Serves `file_roots` to minions, whose end is files/remote.ts. Every path that a minion names is resolved by `Roots`,
// so none can lead outside the roots.
import fs from 'node:fs/promises';
import type { RpcHandlers } from '../bus/rpc/server.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';
import { checkFields, count, optional, text, withDefault } from '../data/schema/types.ts';
import type { Data, Dict } from '../data/values/value.ts';
import { Digests, hashBytes } from '../files/digest.ts';
import { Roots } from '../files/roots.ts';
import { saltUrl } from '../files/url.ts';

/** One answer holds at most this much of a file. */
export const RANGE_BYTES = 512 * 1024;

const LISTING = { saltenv: text, prefix: withDefault(text, '') };

export function fileServerHandlers(config: MasterConfig): RpcHandlers<string> {
  const roots = new Roots(config.file_roots, config);
  const digests = new Digests();

  /** Answers `null` for a file that is absent, or that vanishes while it is read. */
  async function withFile(request: Dict, use: (file: string) => Promise<Data>): Promise<Data> {
    const { path, saltenv } = checkFields({ path: text, saltenv: text }, request);
    const file = await roots.locate(path, saltenv);
    try {
      return file === undefined ? null : await use(file);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return null;
      throw new BrineError(`The master cannot read ${saltUrl(path, saltenv)}: ${messageOf(error)}`);
    }
  }

  return {
    'file.environments': () => roots.environments(),
    'file.list'(request) {
      const { saltenv, prefix } = checkFields(LISTING, request);
      return roots.list(saltenv, prefix);
    },
    async 'file.tree'(request) {
      const { saltenv, prefix } = checkFields(LISTING, request);
      const { files, folders, links } = await roots.tree(saltenv, prefix);
      return { files, folders, links: Array.from(links, ([name, target]) => ({ name, target })) };
    },
    'file.mode': (request) => withFile(request, async (file) => (await fs.stat(file)).mode & 0o7777),
    'file.get'(request) {
      const { have } = checkFields({ have: optional(text) }, request);
      return withFile(request, async (file) => {
        const { size } = await fs.stat(file);
        if (size > RANGE_BYTES) return { size, hash: await digests.of(file) };
        const data = await fs.readFile(file);
        const hash = hashBytes(data);
        return { size: data.length, hash, data: hash === have ? undefined : data };
      });
    },
    'file.range'(request) {
      const { offset } = checkFields({ offset: count }, request);
      return withFile(request, (file) => readRange(file, offset));
    },
  };
}

async function readRange(file: string, offset: number): Promise<Uint8Array> {
  const handle = await fs.open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(RANGE_BYTES), 0, RANGE_BYTES, offset);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
