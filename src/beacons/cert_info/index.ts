// The cert_info beacon warns of certificates that will soon expire.
import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { codeOf, messageOf } from '../../data/errors/errors.ts';
import { check, either, flag, listOf, mapping, number, text, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { defineBeacon } from '../engine/beacon.ts';
import { advance, type AlarmState, NOT_RAISED } from '../engine/threshold.ts';

const DAY_MS = 86_400_000;

type Reading = ReturnType<typeof advance> & { fields?: Dict };

function filesOf(entry: string | Dict, days: number): { path: string; days: number }[] {
  if (typeof entry === 'string') return [{ path: entry, days }];
  return Array.from(entry, ([path, written]) => {
    const own = check(withDefault(mapping, dict()), written, str(path));
    return { path: str(path), days: check(withDefault(number, days), own.get('notify_days'), 'notify_days') };
  });
}

export const beacon = defineBeacon({
  doc: 'Fire when certificates expire within `notify_days`, or always if that is -1. A file may have its own notify_days.',
  params: { files: listOf(either(text, mapping)), notify_days: withDefault(number, 45), onchangeonly: flag(false) },
  start({ files, notify_days, onchangeonly }, context) {
    const watched = files
      .flatMap((entry) => filesOf(entry, notify_days))
      .map((file) => ({ ...file, state: NOT_RAISED }));

    async function read(path: string, days: number, last: AlarmState): Promise<Reading> {
      const certificate = new X509Certificate(await readFile(path));
      const isDue = days < 0 || Math.floor((Date.parse(certificate.validTo) - Date.now()) / DAY_MS) <= days;
      const decided = advance({ onchangeonly, duration: 0 }, last, isDue ? 'bad' : 'good', context.now());
      if (!decided.event) return decided;
      // The parser is large, and most days there is nothing to describe.
      const { describeCertificate } = await import('./certificate.ts');
      return { ...decided, fields: describeCertificate(path, certificate, Date.now()) };
    }

    return {
      async poll() {
        const readings = [];
        for (const file of watched) {
          try {
            const reading = await read(file.path, file.days, file.state);
            readings.push({ file, ...reading });
          } catch (error) {
            context.report(`unable to read a certificate from ${file.path}: ${codeOf(error) ?? messageOf(error)}`);
          }
        }
        // As in Salt, one event lists all the certificates. If it cannot be sent, the next poll decides again.
        for (const kind of ['alarm', 'recovery', undefined]) {
          const group = readings.filter(({ event }) => event === kind);
          if (group.length === 0) continue;
          const data = dict({ certificates: group.map(({ fields }) => fields) });
          let isSettled = true;
          if (kind === 'alarm') isSettled = context.emit('', data);
          if (kind === 'recovery') isSettled = context.recover('', data);
          if (!isSettled) continue;
          for (const { file, state } of group) file.state = state;
        }
      },
    };
  },
});
