// The http beacon requests URLs, and fires when one does not answer as expected.
import { readFile } from 'node:fs/promises';
import { pythonRegex } from '../data/patterns/regex.ts';
import {
  type Checked,
  flag,
  integer,
  mapping,
  oneOf,
  oneOrMany,
  optional,
  refine,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { exchange } from '../files/http/exchange.ts';
import { searchTask } from '../system/edit/tasks.ts';
import { defineBeacon } from './engine/beacon.ts';
import { HEALTH, type Probe, watchHealth } from './engine/health.ts';

const CHECK = {
  url: refine(text, 'an http:// or https:// URL', (value) => /^https?:\/\//i.test(value) && URL.canParse(value)),
  status: optional(oneOrMany(integer)),
  match: optional(text),
  method: withDefault(oneOf('GET', 'HEAD'), 'GET'),
  headers: optional(mapping),
  verify_ssl: flag(true),
  ca_bundle: optional(text),
};

/** The check's own `timeout` is the only limit on time. */
const LIMITS = { http_connect_timeout: 0, http_request_timeout: 0, http_max_body: 2 ** 20 };

function probeOf(settings: Checked<typeof CHECK>): Probe {
  const { match, method, ca_bundle, verify_ssl: verifySsl } = settings;
  const url = new URL(settings.url);
  // Compiling the pattern now refuses a faulty one before any check runs.
  if (match !== null) pythonRegex(match);
  const headers = Object.fromEntries(
    Array.from(settings.headers ?? [], ([name, value]) => [str(name).toLowerCase(), str(value)]),
  );
  return {
    // The URL's password and query are left out, because they may be secret and events are stored.
    fields: { url: url.origin + url.pathname, status: null },
    async run(signal) {
      const ca = ca_bundle === null ? undefined : await readFile(ca_bundle);
      const { status, body } = await exchange(
        { url, method, headers, body: null },
        { ...LIMITS, signal, verifySsl, ca },
      );
      const isExpected = settings.status?.includes(status) ?? (status >= 200 && status < 300);
      if (!isExpected) return { status, error: `The status is ${status}` };
      const fits = match === null || (await searchTask({ signal }, body.toString(), match, ''));
      return fits ? { status } : { status, error: 'The body does not match' };
    },
  };
}

export const beacon = defineBeacon({
  doc: `Fire when a URL does not answer as it should.
Each key of checks is a name, and holds url and perhaps status, match, method, headers, verify_ssl and ca_bundle.`,
  params: HEALTH,
  start: (settings, context) => watchHealth(settings, CHECK, probeOf, context),
});
