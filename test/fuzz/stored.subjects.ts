// The readers of what lies on a minion's disk, and of what arrives over the bus.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { MsgHdrsImpl } from 'nats';
import { envelopeOf } from '../../src/bus/events/event-log.ts';
import { Outbox } from '../../src/bus/outbox/index.ts';
import { Assembly } from '../../src/bus/rpc/parts.ts';
import { headersOf } from '../../src/bus/events/pull.ts';
import { parseRpcSubject, parseSubject, subjectOf } from '../../src/bus/subjects.ts';
import { plainLog } from '../../src/data/log.ts';
import { StartedJobs } from '../../src/jobs/worker/started-jobs.ts';

const log = plainLog({});

function withFile(content: string, open: (file: string) => void): void {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'brine-fuzz-'));
  try {
    fs.writeFileSync(path.join(folder, 'journal'), content, 'latin1');
    open(path.join(folder, 'journal'));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

export function outbox(content: string): void {
  withFile(content, (file) => new Outbox(file, { id: 'web1', outbox_max_bytes: 2 ** 20 }, log).close());
}

export function startedJobs(content: string): void {
  withFile(content, (file) => {
    const opened = new StartedJobs(file, { sync: false, isExpected: true, log });
    opened.unfinished();
    opened.close();
  });
}

/** As a consumer of the log, and as a minion that gets a job in parts, read them. */
export async function headers(text: string): Promise<void> {
  const message = {
    subject: 'minion.web1.app',
    seq: 1,
    time: 1_800_000_000_000,
    data: Buffer.from('{}'),
    headers: headersOf(() => MsgHdrsImpl.decode(Buffer.from(text, 'latin1'))),
  };
  new Assembly().add(message);
  let chunksRead = 0;
  async function getMessage() {
    if (++chunksRead > 256) throw new Error('It reads more chunks than a body can have.');
    return { data: Buffer.from(' ') };
  }
  const envelope = envelopeOf({ manager: { streams: { getMessage } } }, message);
  await envelope?.open();
  const numbers = Object.values({ ...envelope, ...envelope?.cause }).filter((each) => typeof each === 'number');
  if (!numbers.every(Number.isFinite)) throw new Error(`It gives the numbers ${numbers.join()}.`);
}

export function subject(text: string): void {
  parseRpcSubject(text);
  const origin = parseSubject(text);
  if (origin && subjectOf(origin.tag, origin.sender) !== text) throw new Error(`It poses as ${origin.tag}.`);
}
