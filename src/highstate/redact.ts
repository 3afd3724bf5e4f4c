// Takes secrets out of what a state run logs: the values of the pillar, and the arguments that are hidden.
import { dumpJson } from '../data/json/json.ts';
import { percentEncode } from '../data/percent-encode.ts';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';

/** Gives a text as the log may show it. */
export type Redact = (text: string) => string;

export const HIDDEN = '<hidden>';

/** Shorter values, such as `80` or `yes`, are parts of too many other words. */
const SHORTEST_SECRET = 4;
const SECRET_NAME =
  /pass|secret|token|credential|private|auth|(?:^|_|-|api)(?:key|pw|pwd)$|^(?:env|stdin|headers?|header_\w+|pillar)$/i;
const LOGIN_IN_URL = /(?<=:\/\/)[^\s/@]+(?=@)/g;

/** The pillar is searched at the first use, so a run that logs nothing does not pay for it. */
export function redactorFor(pillar: Dict): Redact {
  let secrets: string[] | undefined;
  return (text) => {
    // A value goes before the shorter ones that are parts of it.
    secrets ??= [...new Set(secretsIn(pillar))].sort((first, second) => second.length - first.length);
    // No argument of a command holds a NUL. It marks the places, so that a later value cannot match inside a marker.
    let marked = text.replace(LOGIN_IN_URL, '\0');
    for (const secret of secrets) marked = marked.replaceAll(secret, '\0');
    return marked.replace(/\0+/g, HIDDEN);
  };
}

/** A template may indent a value of several lines, so each line counts as a secret of its own. */
function secretsIn(value: Value): string[] {
  if (isDict(value)) return [...value.values()].flatMap(secretsIn);
  if (isList(value)) return value.flatMap(secretsIn);
  if (value === null || typeof value === 'boolean') return [];
  const lines = str(value).split('\n');
  const secrets = lines.map((line) => line.trim()).filter((line) => line.length >= SHORTEST_SECRET);
  return secrets.flatMap(spellingsOf);
}

/** Gives a text as it is, and as it reads inside a shell's, YAML's, Python's and JSON's quotes, and inside a URL. */
function spellingsOf(text: string): string[] {
  const inUrl = percentEncode(text);
  // A text that needs no escapes in a URL needs none in any of the quotes, and most values of a pillar are such.
  if (inUrl === text) return [text];
  return [
    text,
    text.replaceAll("'", `'"'"'`),
    text.replaceAll("'", "''"),
    repr(text).slice(1, -1),
    JSON.stringify(text).slice(1, -1),
    dumpJson(text).slice(1, -1),
    // A URL has `%20` or `+` for a space, and may leave a slash as it is.
    inUrl,
    inUrl.replaceAll('%2F', '/'),
    inUrl.replaceAll('%20', '+'),
  ];
}

/** Whether a state's arguments ask, at any depth, that its command, output or changes are not shown. */
export function asksToBeHidden(args: Value): boolean {
  if (isList(args)) return args.some(asksToBeHidden);
  if (!isDict(args)) return false;
  const isOff = (key: string): boolean => args.has(key) && !isTruthy(args.get(key));
  if (args.get('output_loglevel') === 'quiet' || isTruthy(args.get('hide_output'))) return true;
  return isOff('show_changes') || isOff('show_diff') || [...args.values()].some(asksToBeHidden);
}

/** Gives a copy of `value` without pillar values, and without whatever stands under a name such as `password`. */
export function redactValue(value: Value, redact: Redact): Value {
  if (isList(value)) return value.map((item) => redactValue(item, redact));
  if (isDict(value)) {
    const entries = Array.from(value, ([key, item]): [Value, Value] => [
      redactValue(key, redact),
      SECRET_NAME.test(str(key)) ? HIDDEN : redactValue(item, redact),
    ]);
    return new Map(entries);
  }
  if (value instanceof Uint8Array) return HIDDEN;
  const shown = redact(str(value));
  return shown === str(value) ? value : shown;
}
