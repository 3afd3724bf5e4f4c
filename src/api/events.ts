// GET /events streams the event log as server-sent events. Each has its sequence number in the log as its id, so a
// client can resume where it left off.
import type { Context } from 'hono';
import { stream } from 'hono/streaming';
import type { Logins } from '../auth/logins.ts';
import type { History, Selection } from '../bus/events/event-log.ts';
import type { Envelope } from '../bus/events/event.ts';
import { messageOf } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { check, count } from '../data/schema/types.ts';
import { deadline, pause } from '../data/time/clock.ts';
import { duration } from '../data/time/duration.ts';
import { equals } from '../data/values/compare.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { HttpError } from './failures.ts';
import { toJson } from './formats.ts';
import { type Env, tokenOf, userOfToken } from './session.ts';
import { viewOf } from './view.ts';

const CHECK_MS = 1000;
const CHECKS_PER_HEARTBEAT = 5;
const MAX_STREAMS_PER_USER = 64;

function frame({ tag, id, seq, time, sender, cause }: Envelope, data: Dict): string {
  const shown = dict({
    tag,
    data,
    id,
    seq,
    time: new Date(time).toISOString(),
    minion: sender,
    cause: cause?.id ?? null,
  });
  // A minion chooses its tags, and must not be able to forge a line with one.
  return `tag: ${tag.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ')}\ndata: ${toJson(shown)}\nid: ${seq}\n\n`;
}

async function startOf({ req }: Context, history: History): Promise<Selection['from']> {
  const last = req.header('Last-Event-ID') ?? req.query('after');
  const since = req.query('since');
  const { next } = await history.extent();
  // After a restore the log may be shorter than the client knew it.
  if (last) return { seq: Math.min(check(count, last, 'Last-Event-ID') + 1, next) };
  return since ? { time: Math.max(0, Date.now() - check(duration, since, 'since')) } : { seq: next };
}

/** Gives the handler of the route. Its streams end when `signal` is aborted. */
export function eventStreams(
  { master, log }: Pick<MasterHost, 'master' | 'log'>,
  logins: Logins,
  signal: AbortSignal,
): (context: Context<Env>) => Promise<Response> {
  const open = new Map<string, number>();
  const countStreams = (name: string, change: number): void => {
    const now = (open.get(name) ?? 0) + change;
    if (now === 0) open.delete(name);
    else open.set(name, now);
  };

  return async (context) => {
    const { req } = context;
    const token = req.query('token') ?? req.query('salt_token') ?? tokenOf(context);
    const { name, acl } = await userOfToken(logins, token);
    const history = viewOf(acl, master);
    const from = await startOf(context, history);
    const fits = globMatcher(req.query('tag') ?? '*');
    if ((open.get(name) ?? 0) >= MAX_STREAMS_PER_USER)
      throw new HttpError(429, `One user may have at most ${MAX_STREAMS_PER_USER} event streams open.`);
    context.header('Content-Type', 'text/event-stream');
    context.header('X-Accel-Buffering', 'no');
    const { outgoing } = context.env;
    if (req.method === 'HEAD' || outgoing.destroyed) return context.body(null);

    const streaming = deadline(Infinity, signal);
    countStreams(name, 1);
    outgoing.once('close', () => {
      streaming.release();
      countStreams(name, -1);
    });
    return stream(
      context,
      async (client) => {
        /**
         * Sends heartbeats. It ends, and the stream with it, when the token is no longer valid, when the user's rights
         * change, or when the master cannot be reached.
         */
        async function watch(): Promise<void> {
          for (let checks = 1; !streaming.signal.aborted; checks++) {
            await pause(CHECK_MS, streaming.signal);
            const current = await userOfToken(logins, token);
            if (!equals([...current.acl.rules], [...acl.rules])) return;
            if (checks % CHECKS_PER_HEARTBEAT === 0) void client.write(':\n');
          }
        }
        watch()
          .catch((error: unknown) => log.info(`An event stream of ${name} ends: ${messageOf(error)}`))
          .finally(streaming.release);
        // A browser remembers an id only after a blank line. Some other clients would take that line for an empty
        // event.
        const end = req.header('Sec-Fetch-Site') === undefined ? '' : '\n';
        await client.write(`retry: 400\n${'seq' in from ? `id: ${from.seq - 1}\n${end}` : ''}`);
        for await (const event of history.follow({ from, signal: streaming.signal })) {
          const data = fits(event.tag) && (await event.open());
          if (data) await client.write(frame(event, data));
        }
      },
      (error) => Promise.resolve(log.warning(`An event stream of ${name} has failed: ${error.message}`)),
    );
  };
}
