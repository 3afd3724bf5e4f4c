// Encodes the messages between a daemon and a helper process as a series of small frames, so that neither writing nor
// reading a large one blocks the event loop. Unlike `structuredClone` it keeps tuples, whole floats and named errors.
import v8 from 'node:v8';
import {
  ArgumentError,
  BrineError,
  SourceError,
  UnknownFunctionError,
  UnreachableError,
} from '../../data/errors/errors.ts';
import { JsonError } from '../../data/json/reader.ts';
import { TooSlowError } from '../../data/time/watchdog.ts';
import { Tuple, WholeFloat } from '../../data/values/value.ts';

/** Lets what cannot be copied, such as a function, travel as a reference. */
export interface References {
  /** Gives plain data that stands for `value`, or `undefined` to have it copied. `holder` is where it was found. */
  describe(value: object, holder: object): unknown;
  revive(description: unknown): unknown;
}

/** A frame starts with the length of the rest. */
export const HEADER_BYTES = 4;
const TOKENS_PER_FRAME = 10_000;
/** A longer text travels in pieces, each in a frame of its own. */
const CHARACTERS_PER_FRAME = 1024 * 1024;

// A message lists the members of one container after another, breadth first. A token is a kind and a payload.
const KIND = {
  plain: 0,
  float: 1,
  error: 2,
  reference: 3,
  seen: 4,
  dict: 5,
  list: 6,
  tuple: 7,
  object: 8,
  end: 9,
  piece: 10,
};

/** Each class comes before those that it extends. */
const ERROR_CLASSES = [
  ...[SourceError, JsonError, ArgumentError, UnknownFunctionError, UnreachableError, TooSlowError, BrineError],
  ...[TypeError, RangeError, SyntaxError, Error],
];

type Container = Map<unknown, unknown> | unknown[] | Record<string, unknown>;
type Token = [kind: number, payload: unknown];

interface ErrorCopy {
  readonly classIndex: number;
  readonly fields: Record<string, unknown>;
}

function copyError(error: Error): ErrorCopy {
  const simple = Object.entries(error).filter(([, field]) => ['string', 'number', 'boolean'].includes(typeof field));
  const fields = { ...Object.fromEntries(simple), name: error.name, message: error.message, stack: error.stack };
  return { classIndex: ERROR_CLASSES.findIndex((each) => error instanceof each), fields };
}

function reviveError({ classIndex, fields }: ErrorCopy): Error {
  const error = Object.assign(new Error(), fields);
  return Object.setPrototypeOf(error, (ERROR_CLASSES[classIndex] ?? Error).prototype) as Error;
}

/** Tells whether V8's serialiser copies the object correctly by itself. */
export function isAtom(value: object): boolean {
  return ArrayBuffer.isView(value) || [ArrayBuffer, Date, RegExp, Set].some((each) => value instanceof each);
}

function kindOf(container: object): number {
  if (container instanceof Map) return KIND.dict;
  if (!Array.isArray(container)) return KIND.object;
  return container instanceof Tuple ? KIND.tuple : KIND.list;
}

/** Gives the members of a list, or the alternating keys and values of anything else. */
function* partsOf(container: object): Generator<unknown> {
  if (Array.isArray(container)) return yield* container as unknown[];
  for (const [key, member] of container instanceof Map ? container : Object.entries(container)) {
    yield key;
    yield member;
  }
}

function frameOf(tokens: unknown[]): Buffer {
  const body = v8.serialize(tokens);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(body.length);
  return Buffer.concat([header, body]);
}

/**
 * Gives the frames of one message. An instance of a class that is not known here arrives as a plain object with its own
 * fields.
 */
export function* framesOf(message: unknown, references?: References): Generator<Buffer, undefined> {
  const containers: object[] = [[message]];
  const numbers = new Map<object, number>();

  function tokenOf(value: unknown, holder: object): Token {
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return [KIND.plain, value];
    const description = references?.describe(value, holder);
    if (description !== undefined) return [KIND.reference, description];
    if (value instanceof WholeFloat) return [KIND.float, value.value];
    if (value instanceof Error) return [KIND.error, copyError(value)];
    const kind = kindOf(value);
    if (kind === KIND.object && isAtom(value)) return [KIND.plain, value];
    const number = numbers.get(value);
    if (number !== undefined) return [KIND.seen, number];
    numbers.set(value, containers.length);
    containers.push(value);
    return [kind, null];
  }

  let tokens: unknown[] = [];
  let characters = 0;
  function takeFrame(): Buffer {
    const frame = frameOf(tokens);
    tokens = [];
    characters = 0;
    return frame;
  }

  for (const container of containers) {
    for (let part of partsOf(container)) {
      if (tokens.length >= 2 * TOKENS_PER_FRAME || characters >= CHARACTERS_PER_FRAME) yield takeFrame();
      while (typeof part === 'string' && part.length > CHARACTERS_PER_FRAME) {
        tokens.push(KIND.piece, part.slice(0, CHARACTERS_PER_FRAME));
        part = part.slice(CHARACTERS_PER_FRAME);
        yield takeFrame();
      }
      if (typeof part === 'string') characters += part.length;
      tokens.push(...tokenOf(part, container));
    }
    tokens.push(KIND.end, null);
  }
  yield frameOf(tokens);
}

/** Puts messages together from their frames. */
export class Assembler {
  readonly #references: References | undefined;
  #containers: Container[] = [[]];
  /** The number of the container that is being filled. */
  #current = 0;
  /** The pieces of a long text that have come so far. Its end comes as a plain token. */
  #text = '';
  #key: { value: unknown } | undefined;

  constructor(references?: References) {
    this.#references = references;
  }

  /** Takes a frame without its header. Gives the message if this was its last frame. */
  add(body: Buffer): { message: unknown } | undefined {
    const tokens = v8.deserialize(body) as unknown[];
    for (let at = 0; at < tokens.length; at += 2) {
      if (tokens[at] === KIND.end) this.#current++;
      else if (tokens[at] === KIND.piece) this.#text += tokens[at + 1] as string;
      else this.#insert(this.#valueOf(tokens[at] as number, tokens[at + 1]));
    }
    if (this.#current < this.#containers.length) return undefined;
    const [message] = this.#containers[0] as unknown[];
    this.#containers = [[]];
    this.#current = 0;
    return { message };
  }

  #valueOf(kind: number, payload: unknown): unknown {
    switch (kind) {
      case KIND.plain:
        return this.#text === '' ? payload : this.#finishText(payload as string);
      case KIND.float:
        return new WholeFloat(payload as number);
      case KIND.error:
        return reviveError(payload as ErrorCopy);
      case KIND.reference:
        return this.#references?.revive(payload);
      case KIND.seen:
        return this.#containers[payload as number];
      case KIND.dict:
        return this.#open(new Map());
      case KIND.tuple:
        return this.#open(new Tuple());
      case KIND.list:
        return this.#open([]);
      default:
        return this.#open({});
    }
  }

  #finishText(end: string): string {
    const whole = this.#text + end;
    this.#text = '';
    return whole;
  }

  #open(container: Container): Container {
    this.#containers.push(container);
    return container;
  }

  #insert(value: unknown): void {
    const container = this.#containers[this.#current];
    if (Array.isArray(container)) {
      container.push(value);
    } else if (!this.#key) {
      this.#key = { value };
    } else {
      const key = this.#key.value;
      this.#key = undefined;
      if (container instanceof Map) {
        container.set(key, value);
      } else {
        // A plain assignment to a key named __proto__ would change the object's class.
        const property = { value, enumerable: true, writable: true, configurable: true };
        Object.defineProperty(container, key as string, property);
      }
    }
  }
}

/** Gives the listener for a stream's data, which calls `onMessage` with each whole message. */
export function messageReader(onMessage: (message: unknown) => void, references?: References): (data: Buffer) => void {
  const assembler = new Assembler(references);
  let pieces: Buffer[] = [];
  let held = 0;
  let needed = HEADER_BYTES;
  return (data) => {
    pieces.push(data);
    held += data.length;
    if (held < needed) return;
    let rest = Buffer.concat(pieces);
    for (;;) {
      needed = HEADER_BYTES + (rest.length < HEADER_BYTES ? 0 : rest.readUInt32BE());
      if (rest.length < needed) break;
      const whole = assembler.add(rest.subarray(HEADER_BYTES, needed));
      rest = rest.subarray(needed);
      if (whole) onMessage(whole.message);
    }
    pieces = [rest];
    held = rest.length;
  };
}
