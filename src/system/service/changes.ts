// Hears from systemd which units have changed. Only its D-Bus signals tell of every kind of unit: timers, sockets and
// the end of a slow start leave no trace in /run/systemd.
import { messageOf } from '../../data/errors/errors.ts';
import { pause } from '../../data/time/clock.ts';
import { type Message, type MethodCall, receiveSignals } from './dbus.ts';

const BUS = { destination: 'org.freedesktop.DBus', path: '/org/freedesktop/DBus', interface: 'org.freedesktop.DBus' };
const MANAGER = {
  destination: 'org.freedesktop.systemd1',
  path: '/org/freedesktop/systemd1',
  interface: 'org.freedesktop.systemd1.Manager',
};
const UNIT_PATH = `${MANAGER.path}/unit/`;

/** systemd's own socket serves machines without a system bus. It admits only root, and sends all signals unasked. */
const SOURCES: readonly { socket: string; calls: MethodCall[] }[] = [
  {
    socket: '/run/dbus/system_bus_socket',
    calls: [
      { ...BUS, member: 'Hello' },
      { ...BUS, member: 'AddMatch', argument: `type='signal',sender='${MANAGER.destination}'` },
      { ...MANAGER, member: 'Subscribe' },
    ],
  },
  { socket: '/run/systemd/private', calls: [] },
];

/** Signals are gathered for this long, because one start or stop sends several. */
const GATHER_MS = 50;
const RECONNECT_MS = 1000;
const RETRY_MS = 10_000;

export interface UnitListener {
  /** `units` holds the units' real names, never their aliases. It is `undefined` if any unit may have changed. */
  onChange(units: ReadonlySet<string> | undefined): void;
  onFailure(reason: string): void;
}

/** In an object's path, every character but letters and digits is written as `_` and two hexadecimal digits. */
function unitAt(path: string): string {
  const escaped = path.slice(UNIT_PATH.length);
  return escaped.replace(/_([0-9a-f]{2})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

export class UnitChanges {
  readonly #listener: UnitListener;
  readonly #stopping = new AbortController();
  readonly #ended: Promise<void>;
  readonly #changed = new Set<string>();
  /** A unit that comes into being already active, as a mount can, is announced only as loaded. */
  readonly #loaded = new Set<string>();
  #hasAnyChanged = false;
  #isListening = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(listener: UnitListener) {
    this.#listener = listener;
    this.#ended = this.#keepListening();
  }

  /** While this is true, a unit that has not been announced has not changed. */
  get isListening(): boolean {
    return this.#isListening;
  }

  async close(): Promise<void> {
    this.#stopping.abort();
    clearTimeout(this.#timer);
    await this.#ended;
  }

  async #keepListening(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      const failure = await this.#listenOnce();
      if (failure !== undefined && !signal.aborted) this.#listener.onFailure(failure);
      await pause(failure === undefined ? RECONNECT_MS : RETRY_MS, signal);
    }
  }

  /** Listens to the first source that works, until its connection ends. If none works, it gives their reasons. */
  async #listenOnce(): Promise<string | undefined> {
    const listener = { onReady: () => this.#onReady(), onSignal: (message: Message) => this.#onSignal(message) };
    const reasons: string[] = [];
    for (const { socket, calls } of SOURCES) {
      const reason = await receiveSignals(socket, calls, listener, this.#stopping.signal).catch(messageOf);
      if (this.#isListening) {
        this.#isListening = false;
        return undefined;
      }
      reasons.push(`${socket}: ${reason ?? 'it closed the connection'}`);
    }
    return reasons.join('; ');
  }

  #onReady(): void {
    this.#isListening = true;
    this.#hasAnyChanged = true;
    this.#announceSoon();
  }

  #onSignal({ member, path = '', argument = '' }: Message): void {
    if (member === 'PropertiesChanged' && path.startsWith(UNIT_PATH)) this.#changed.add(unitAt(path));
    else if (member === 'UnitNew') this.#loaded.add(argument);
    // A question about a stopped unit loads it and unloads it at once. Announcing that would cause the next question.
    else if (member === 'UnitRemoved') this.#loaded.delete(argument);
    // After a daemon-reload, an alias may stand for another unit.
    else if (member === 'Reloading') this.#hasAnyChanged = true;
    else return;
    this.#announceSoon();
  }

  #announceSoon(): void {
    if (!this.#stopping.signal.aborted) this.#timer ??= setTimeout(() => this.#announce(), GATHER_MS);
  }

  #announce(): void {
    const units = this.#hasAnyChanged ? undefined : new Set([...this.#changed, ...this.#loaded]);
    this.#timer = undefined;
    this.#hasAnyChanged = false;
    this.#changed.clear();
    this.#loaded.clear();
    if (units === undefined || units.size > 0) this.#listener.onChange(units);
  }
}
