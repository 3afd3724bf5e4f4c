// Fetches the master's files into a cache on the minion. The master's side is in fileserver/handlers.ts.
import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import { BrineError } from '../data/errors/errors.ts';
import { check, count, listOf, optional, record, text, type Type } from '../data/schema/types.ts';
import { KeyedMutex } from '../data/time/keyed-mutex.ts';
import { retry } from '../data/time/retry.ts';
import type { Fields, Value } from '../data/values/value.ts';
import { cachePath, store } from './cache.ts';
import { ConfinementError } from './confine.ts';
import { Digests } from './digest.ts';
import { isDiskFull, SPARE_BYTES, storeInReserve } from './reserve.ts';
import type { FileSource, Tree } from './source.ts';
import { saltUrl } from './url.ts';

type RpcClient = (topic: string, body: Fields) => Promise<Value>;

const TRIES = 3;

const bytes: Type<Uint8Array> = {
  expects: 'bytes',
  convert: (value) => (value instanceof Uint8Array ? value : undefined),
};
const names = listOf(text);
const offer = record({ hash: text, size: count, data: optional(bytes) });
type Offer = NonNullable<ReturnType<typeof offer.convert>>;
const listing = record({ files: names, folders: names, links: listOf(record({ name: text, target: text })) });

/** The file changed on the master while it was being transferred. */
class ChangedError extends Error {}

export class RemoteFiles implements FileSource {
  readonly #ask: RpcClient;
  readonly #cachedir: string;
  readonly #digests = new Digests();
  readonly #fetching = new KeyedMutex<string>();

  constructor(ask: RpcClient, cachedir: string) {
    this.#ask = ask;
    this.#cachedir = cachedir;
  }

  environments(): Promise<string[]> {
    return this.#request(names, 'file.environments', {});
  }

  list(saltenv: string, prefix = ''): Promise<string[]> {
    return this.#request(names, 'file.list', { saltenv, prefix });
  }

  async tree(saltenv: string, prefix = ''): Promise<Tree> {
    const { files, folders, links } = await this.#request(listing, 'file.tree', { saltenv, prefix });
    return { files, folders, links: new Map(links.map(({ name, target }) => [name, target])) };
  }

  async mode(path: string, saltenv: string): Promise<number | undefined> {
    return (await this.#request(optional(count), 'file.mode', { path, saltenv })) ?? undefined;
  }

  async locate(path: string, saltenv: string): Promise<string | undefined> {
    let file: string;
    try {
      file = cachePath(this.#cachedir, path, saltenv);
    } catch (error) {
      if (error instanceof ConfinementError) return undefined;
      throw error;
    }
    // Fetches of one file run one after another. Sharing the result of one under way would miss an edit made since it
    // began.
    return this.#fetching.runExclusive(file, () => this.#refresh(path, saltenv, file));
  }

  /** Brings the copy up to date, and gives its path, or `undefined` if the master has no such file. */
  async #refresh(path: string, saltenv: string, file: string): Promise<string | undefined> {
    const have = await this.#digests.of(file).catch(() => undefined);
    const attempt = async (): Promise<string | undefined> => {
      const offered = await this.#request(optional(offer), 'file.get', { path, saltenv, have });
      if (offered !== null) return offered.hash === have ? file : this.#fetch(path, saltenv, offered, file);
      if (have !== undefined) await fs.rm(file, { force: true });
      return undefined;
    };
    try {
      return await retry(attempt, {
        attempts: TRIES,
        waitMs: 0,
        isRetryable: (error) => error instanceof ChangedError,
      });
    } catch (error) {
      if (!(error instanceof ChangedError)) throw error;
      throw new BrineError(
        `${saltUrl(path, saltenv)} changed on the master during each of ${TRIES} transfers. Try again once it is written.`,
      );
    }
  }

  /** Gives the path of the new copy. That is `file`, unless the disk is full. */
  async #fetch(path: string, saltenv: string, offered: Offer, file: string): Promise<string> {
    try {
      await store(this.#cachedir, file, this.#download(path, saltenv, offered));
      return file;
    } catch (error) {
      if (!isDiskFull(error) || offered.size > SPARE_BYTES) throw error;
      const ranges: Uint8Array[] = [];
      for await (const range of this.#download(path, saltenv, offered)) ranges.push(range);
      const copy = await storeInReserve(this.#cachedir, offered.hash, Buffer.concat(ranges));
      if (copy === undefined) throw error;
      return copy;
    }
  }

  async *#download(path: string, saltenv: string, { hash, size, data }: Offer): AsyncGenerator<Uint8Array> {
    const received = createHash('sha256');
    let offset = 0;
    while (offset < size) {
      // The master's first answer carries the start of the file.
      const range =
        offset === 0 && data ? data : await this.#request(optional(bytes), 'file.range', { path, saltenv, offset });
      if (!range?.length) throw new ChangedError();
      received.update(range);
      offset += range.length;
      yield range;
    }
    if (received.digest('hex') !== hash) throw new ChangedError();
  }

  async #request<T>(answer: Type<T>, topic: string, body: Fields): Promise<T> {
    return check(answer, await this.#ask(topic, body), `the master's answer to ${topic}`);
  }
}
