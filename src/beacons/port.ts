// The port beacon connects to TCP ports, and fires when one refuses or does not answer as expected.
import { once } from 'node:events';
import { connect } from 'node:net';
import { pythonRegex } from '../data/patterns/regex.ts';
import { type Checked, integer, optional, refine, text, withDefault } from '../data/schema/types.ts';
import { searchTask } from '../system/edit/tasks.ts';
import { defineBeacon } from './engine/beacon.ts';
import { HEALTH, type Probe, watchHealth } from './engine/health.ts';

const CHECK = {
  port: refine(integer, 'a port from 1 to 65535', (value) => value >= 1 && value <= 65_535),
  host: withDefault(text, 'localhost'),
  send: optional(text),
  match: optional(text),
};

const LONGEST_ANSWER = 65_536;

function probeOf({ host, port, send, match }: Checked<typeof CHECK>): Probe {
  // Compiling the pattern now refuses a faulty one before any check runs.
  if (match !== null) pythonRegex(match);
  return {
    fields: { host, port },
    async run(signal) {
      // The listener only keeps an error from ending the process. `once` and the loop below still throw it.
      const socket = connect({ host, port, signal }).on('error', () => undefined);
      try {
        await once(socket, 'connect');
        if (send !== null) await new Promise((resolve) => socket.write(send, resolve));
        if (match === null) return {};
        let answer = '';
        for await (const part of socket.setEncoding('utf8') as AsyncIterable<string>) {
          answer += part;
          if (await searchTask({ signal }, answer, match, '')) return {};
          if (answer.length > LONGEST_ANSWER) break;
        }
        return { error: 'The answer does not match' };
      } finally {
        socket.destroy();
      }
    },
  };
}

export const beacon = defineBeacon({
  doc: `Fire when a TCP port takes no connection, or does not answer as it should.
Each key of checks is a name, and holds port and perhaps host, send and match.`,
  params: HEALTH,
  start: (settings, context) => watchHealth(settings, CHECK, probeOf, context),
});
