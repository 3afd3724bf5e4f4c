import { findServer } from '../src/bus/server/binary.ts';
import { messageOf } from '../src/data/errors/errors.ts';
import { plainLog } from '../src/data/log.ts';

/**
 * The tests start hundreds of processes, which spend much of their start in page faults. With these settings glibc's
 * allocator takes memory in few large pieces. Other C libraries ignore them.
 */
const FEWER_PAGE_FAULTS = ['hugetlb=1', 'arena_max=1', `top_pad=${2 ** 24}`, `mmap_threshold=${2 ** 25}`];

/** The path of the nats-server that tests use. */
export function testServer(): Promise<string> {
  return findServer(null, plainLog({ error: console.error, warning: console.warn }));
}

/** Vitest's global set-up. */
export async function setup(): Promise<void> {
  // Without a server, only the tests that need one should fail.
  await testServer().catch((error: unknown) => console.warn(messageOf(error)));
  // Reading these slows each start of Node, and nothing after the fetch above leaves loopback.
  delete process.env['NODE_EXTRA_CA_CERTS'];
  process.env['GLIBC_TUNABLES'] ??= FEWER_PAGE_FAULTS.map((setting) => `glibc.malloc.${setting}`).join(':');
}
