// Defines the routes of Salt's rest_cherrypy, and Brine's own: /read, /console, /metrics, /healthz and /readyz.
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { deleteCookie, setCookie } from 'hono/cookie';
import { cors } from 'hono/cors';
import { secureHeaders } from 'hono/secure-headers';
import type { LoggedInUser } from '../auth/logins.ts';
import { messageOf } from '../data/errors/errors.ts';
import { str } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { CLIENTS, type Clients } from './clients.ts';
import { consoleFiles } from './console.ts';
import { eventStreams } from './events.ts';
import { asHttpError, HttpError, notAllowed } from './failures.ts';
import { answer, readLowstate } from './formats.ts';
import { type HookParts, trimSlashes, webhooks } from './hooks.ts';
import { resources } from './resources.ts';
import { addressOf, COOKIE, type Env, tokenOf, userOfToken } from './session.ts';
import { bareCall } from './view.ts';

export interface RouteParts extends HookParts {
  readonly host: Pick<MasterHost, 'master' | 'log'>;
  readonly clients: Clients;
  readonly consoleFolder: string;
  /** This signal is aborted when a reload replaces these routes, or when salt-api stops. */
  readonly retired: AbortSignal;
}

const POLICY = { defaultSrc: ["'self'"], imgSrc: ["'self'", 'data:'], frameAncestors: ["'none'"], baseUri: ["'none'"] };

/** Gives an app with what applies to every route: security headers, limits, and the handling of errors. */
function guarded({ settings, host: { log } }: RouteParts): Hono<Env> {
  const { authorized_ips: addresses, max_request_body_size: maxSize } = settings;
  const fail = (context: Context, { status, message, headers }: HttpError): Response => {
    for (const [name, value] of Object.entries(headers)) context.header(name, value);
    return answer(context, { status, return: message }, status);
  };
  const tooLarge = `The body has more than ${maxSize} bytes, which is max_request_body_size.`;
  return (
    new Hono<Env>({ strict: false })
      .use(
        secureHeaders({
          contentSecurityPolicy: POLICY,
          strictTransportSecurity: false,
          crossOriginResourcePolicy: false,
        }),
      )
      // A page of any origin may send a token in a header, but CORS never lets it send the cookie.
      .use(cors({ allowMethods: ['GET', 'POST'], exposeHeaders: ['X-Auth-Token', 'WWW-Authenticate'] }))
      .use(async (context, next) => {
        context.header('Cache-Control', 'no-store');
        if (addresses.length > 0 && !addresses.includes(addressOf(context)))
          throw new HttpError(403, 'This address is not among authorized_ips.');
        await next();
      })
      .use(
        bodyLimit({
          maxSize,
          onError: (context) => fail(context, new HttpError(413, tooLarge, { Connection: 'close' })),
        }),
      )
      .notFound((context) =>
        fail(context, new HttpError(404, `There is no route for ${context.req.method} at this path.`)),
      )
      .onError((error, context) => {
        const known = asHttpError(error);
        if (!known) log.error(`Answering a ${context.req.method} failed: ${error.stack ?? messageOf(error)}`);
        if (known?.status === 503) log.warning(`Answering a ${context.req.method} failed: ${messageOf(error)}`);
        return fail(context, known ?? new HttpError(500, "An unexpected error occurred. See salt-api's log."));
      })
  );
}

export function routes(parts: RouteParts): Hono<Env> {
  const { settings, logins, clients, host } = parts;
  const prefix = `/${trimSlashes(settings.root_prefix)}`;
  const cookie = { path: prefix, httpOnly: true, sameSite: 'Strict', secure: !settings.disable_ssl } as const;
  const hook = webhooks(parts);

  function userOf(context: Context<Env>, low?: Dict): Promise<LoggedInUser> {
    const token = low?.get('token');
    if (token) return userOfToken(logins, str(token));
    if (low?.get('eauth')) return logins.byPassword(low, addressOf(context));
    return userOfToken(logins, tokenOf(context));
  }

  const api = new Hono<Env>({ strict: false })
    .get('/', (context) =>
      context.req.header('Accept')?.startsWith('text/html')
        ? context.redirect(`${prefix.replace(/\/$/, '')}/console/`)
        : answer(context, { return: 'Welcome', clients: CLIENTS }),
    )
    .post('/', async (context) => {
      const user = await userOf(context);
      const lowstate = await readLowstate(context);
      return answer(context, { return: await clients.run(lowstate.map((low) => ({ low, user }))) });
    })
    .post('/run', async (context) => {
      const requests: { low: Dict; user: LoggedInUser }[] = [];
      for (const low of await readLowstate(context)) requests.push({ low, user: await userOf(context, low) });
      return answer(context, { return: await clients.run(requests) });
    })
    .post('/read', async (context) => {
      const user = await userOf(context);
      const [low] = await readLowstate(context);
      return answer(context, { return: [await clients.read(low, user)] });
    })
    .get('/login', (context) => {
      context.header('WWW-Authenticate', 'Session');
      return answer(context, { status: null, return: 'Please log in', eauth: logins.moduleNames });
    })
    .post('/login', async (context) => {
      const [credentials] = await readLowstate(context);
      const user = await logins.byPassword(credentials, addressOf(context));
      const granted = await logins.grant(user);
      context.header('X-Auth-Token', granted.token);
      setCookie(context, COOKIE, granted.token, cookie);
      return answer(context, { return: [{ ...granted, user: user.name, eauth: user.eauth, perms: user.acl.rules }] });
    })
    .post('/token', async (context) => {
      const [credentials] = await readLowstate(context);
      const user = await logins.byPassword(credentials, addressOf(context));
      const granted = await logins.grant(user);
      return answer(context, [{ ...granted, name: user.name, eauth: user.eauth }]);
    })
    .post('/logout', async (context) => {
      await userOf(context);
      await logins.revoke(tokenOf(context) ?? '');
      deleteCookie(context, COOKIE, cookie);
      return answer(context, { return: 'Your token has been cleared' });
    })
    .get('/events', eventStreams(host, logins, parts.retired))
    .post(`/${trimSlashes(settings.webhook_url)}/:path{.+}?`, (context) =>
      hook(context, context.req.param('path') ?? '', addressOf(context)),
    )
    .get('/metrics', async (context) => {
      const user = settings.metrics_disable_auth ? undefined : await userOf(context);
      if (user?.acl.allowsOnMaster('runner', bareCall('reactor.status')) === false)
        throw notAllowed(user.name, 'run the runner reactor.status, and so to read metrics');
      const text = str(await host.master.ask('leader.metrics'));
      return context.body(text, 200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' });
    })
    .get('/healthz', (context) => context.text('ok\n'))
    .get('/readyz', async (context) => {
      await host.master.ask('ready');
      return context.text('ok\n');
    })
    .route('/', resources({ clients, userOf }))
    .route('/', consoleFiles(parts.consoleFolder));
  return guarded(parts).route(prefix, api);
}
