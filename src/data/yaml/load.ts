// Reads YAML as Salt does. js-yaml parses only the syntax. The types of scalars, the order of keys and the refusal of a
// repeated key follow Salt's rules, and every fault is reported with its file and line.
import { type EventType, load, Schema, type State, Type, YAMLException } from 'js-yaml';
import { excerpt, SourceError } from '../errors/errors.ts';
import type { Value } from '../values/value.ts';
import { Composer, MAX_DEPTH, type ParserState } from './composer.ts';
import { Node, NodeError } from './nodes.ts';

/** This schema accepts every tag and gives no scalar a type, because the composer does that. */
const SYNTAX_ONLY = new Schema({
  explicit: (['scalar', 'sequence', 'mapping'] as const).map((kind) => new Type('', { kind, multi: true })),
});

/** js-yaml takes any three dashes at the start for a document marker, even those of `-----BEGIN`. */
const STARTS_WITH_DASHES = /^(?: *(?:#[^\n]*)?\n)*---\S/;

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^unidentified alias|^name of an alias/, "Quote text that starts with '*'."],
  [/^bad indentation/, "Check the indentation, and quote text that holds ': ' or starts with a symbol."],
  [/^unknown escape/, 'Use single quotes around text with backslashes.'],
];

/** Reads one YAML document as Salt does. An empty one is `null`. Throws a `SourceError`. */
export function loadYaml(text: string, file: string): Value {
  try {
    return loadSource(text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n'), file);
  } catch (error) {
    // Nesting has its own limit, so the stack that ran out is the one that a regular expression uses for backtracking.
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    throw new SourceError('a value or a stretch of white space has too many millions of characters to be read', file);
  }
}

function loadSource(source: string, file: string): Value {
  const addedLines = STARTS_WITH_DASHES.test(source) ? 1 : 0;
  try {
    return parse('---\n'.repeat(addedLines) + source);
  } catch (error) {
    if (!(error instanceof NodeError || error instanceof YAMLException)) throw error;
    const lines = source.replace(/\n$/, '').split('\n');
    const faultyLine = error instanceof NodeError ? error.line : error.mark.line;
    const at = Math.min(faultyLine - addedLines, lines.length - 1);
    const [reason, index] = error instanceof NodeError ? [error.message, at] : explain(error.reason, lines, at);
    throw new SourceError(reason, file, index + 1, excerpt(source, index + 1));
  }
}

function parse(source: string): Value {
  const composer = new Composer(source);
  let depth = 0;
  let documents = 0;
  function listener(event: EventType, state: State): void {
    const parser = state as unknown as ParserState;
    if (event === 'close') {
      depth--;
      return composer.close(parser);
    }
    if (depth === 0) documents++;
    depth++;
    if (documents > 1)
      throw new NodeError("a second document starts here, and a file may hold only one. Remove the '---'.", state.line);
    if (depth >= MAX_DEPTH) throw new NodeError(`the data is nested more than ${MAX_DEPTH} levels deep`, state.line);
    composer.open(parser);
  }
  const root = load(source, { schema: SYNTAX_ONLY, listener });
  return root instanceof Node ? root.value : null;
}

/**
 * Adds advice to the parser's reason. The parser often notices a tab only on the next line, and then gives another
 * reason.
 */
function explain(reason: string, lines: string[], at: number): [reason: string, index: number] {
  const tabbed = [at, at - 1].find((index) => /^ *\t/.test(lines[index] ?? ''));
  if (tabbed !== undefined) return ['a tab is used for indentation. YAML allows only spaces there.', tabbed];
  const advice = ADVICE.find(([pattern]) => pattern.test(reason))?.[1];
  return [advice ? `${reason}. ${advice}` : reason, at];
}
