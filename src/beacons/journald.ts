// The journald beacon follows systemd's journal through a `journalctl` process, and fires for entries that match.
import { type ChildProcess, spawn } from 'node:child_process';
import readline from 'node:readline';
import { ArgumentError } from '../data/errors/errors.ts';
import { parseJson } from '../data/json/json.ts';
import { check, mapping } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, type Value } from '../data/values/value.ts';
import { defineBeacon } from './engine/beacon.ts';

/** The journal has only text. Salt gives these fields as numbers. */
const NUMBERS = /^(PRIORITY|SYSLOG_FACILITY|SYSLOG_PID|ERRNO|CODE_LINE|EXIT_STATUS|_[PUG]ID)$/;

function termsOf(name: string, written: Value): [string, string][] {
  const terms = Array.from(check(mapping, written, name), ([field, value]): [string, string] => [
    str(field),
    str(value),
  ]);
  if (terms.length === 0 || terms.some(([field]) => !/^[A-Z_][A-Z0-9_]*$/.test(field)))
    throw new ArgumentError(
      `under 'services', ${name} must map the journal's fields, such as SYSLOG_IDENTIFIER, to values`,
    );
  return terms;
}

function entryOf(line: string): Dict | undefined {
  try {
    const entry = parseJson(line);
    return isDict(entry) ? entry : undefined;
  } catch {
    return undefined; // A journalctl that was killed may leave half a line.
  }
}

const typed = ([field, value]: [Value, Value]): [Value, Value] => [
  field,
  NUMBERS.test(str(field)) && /^\d{1,15}$/.test(str(value)) ? Number(value) : value,
];

export const beacon = defineBeacon({
  doc: `Tell of new entries in systemd's journal.
Each key of services ends the event's tag, and maps fields of the journal to the values that they must all have.`,
  params: { services: mapping },
  start({ services }, context) {
    const wanted = Array.from(services, ([name, written]) => ({ name: str(name), terms: termsOf(str(name), written) }));
    const matches = wanted.flatMap(({ terms }) => ['+', ...terms.map((term) => term.join('='))]).slice(1);
    let from = `--since=@${(Date.now() / 1000).toFixed(3)}`;
    let reader: ChildProcess | undefined;
    let ended: Promise<unknown> | undefined;

    function onLine(line: string): void {
      const entry = entryOf(line);
      if (!entry) return;
      from = `--after-cursor=${str(entry.get('__CURSOR') ?? null)}`;
      for (const { name, terms } of wanted) {
        const isMatch = terms.every(([field, value]) => entry.get(field) === value);
        if (isMatch) context.emit(name, new Map([...entry].map(typed)));
      }
    }

    function follow(): ChildProcess {
      const options = ['--follow', '--no-tail', '--all', '--quiet', '--output=json', from];
      const child = spawn('journalctl', [...options, ...matches], { stdio: ['ignore', 'pipe', 'pipe'] });
      readline.createInterface(child.stdout).on('line', onLine);
      readline.createInterface(child.stderr).on('line', (line) => context.report(`journalctl says: ${line}`));
      ended = new Promise((resolve) => child.on('close', resolve));
      child.on('error', (error) => context.report(`journalctl cannot be started: ${error.message}`));
      return child.on('close', () => {
        if (!context.signal.aborted) context.report('journalctl ended. It is started again, from where it was.');
        reader = undefined;
      });
    }

    return {
      poll() {
        reader ??= follow();
      },
      async close() {
        reader?.kill();
        await ended;
      },
    };
  },
});
