// Gives the result of a filter, method or operator its origin. What is made from the author's text alone is the
// author's. The tables here name the operations through which that text is also followed when it is used together with
// untrusted text. The result of any other such use is untrusted as a whole.
import { BrineError } from '../../../data/errors/errors.ts';
import { isDict, isNumeric, type Value } from '../../../data/values/value.ts';
import { reader } from '../filters/collections/sequences.ts';
import { andThen, type MaybePromise } from '../maybe-promise.ts';
import { type CallArguments, Escaped, type Item, Markup, plain, Safe } from '../objects.ts';
import { members, toText } from '../python/convert.ts';
import { loadRendered } from './loaded.ts';
import {
  formatArgument,
  makesCharacters,
  MixedText,
  mixedText,
  percentArguments,
  printedForm,
  printedJoin,
  rewritten,
  printedPart,
  printedPiece,
  printedReplace,
  hasEscapes,
} from './mixed-text.ts';
import { isContainer, isOwnText, type Origins } from './origins.ts';
import { protectSerialised } from './serialised.ts';

export interface Operation {
  /** A filter's name, an operator, or the name of a method with a dot before it. A slice is `[:]`. */
  readonly name: string;
  readonly subject: Item;
  readonly given: CallArguments<Item>;
  /** Carries the operation out. A method ignores `subject`, because it is bound to its own. */
  readonly run: (subject: Item, given: CallArguments<Item>) => MaybePromise<Item>;
}

const names = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/));

/** These read from outside the template, or can turn a number into any text. */
const NEVER_OWN = names('http_query dns_check list_files base64_decode');
/** These give one member of their subject. */
const PICKS = names('first last random min max');
/** These give one member, or else their argument `default`, which is the second. */
const LOOKS_UP = names('.get .pop .setdefault');
/** These put their arguments into their subject. */
const INSERTS = names('.append .insert .setdefault');
/** These put the members of their arguments into their subject. */
const MERGES = names('.extend .update');
/** These change their subject at any depth, and give it back. */
const CHANGES_DEEPLY = names('set_dict_key_value update_dict_key_value append_dict_key_value extend_dict_key_value');
/** Of a list or dict, these give the same strings in another arrangement. */
const REARRANGES =
  names(`+ [:] .copy .items .keys .values batch dictsort difference flatten groupby intersect items list
  map reject rejectattr reverse select selectattr sequence slice sort sorted_ignorecase symmetric_difference traverse
  union unique zip dict() odict()`);
const SERIALISES = names('json tojson yaml yaml_dquote yaml_squote yaml_encode dict_to_sls_yaml_params python xml');
const LOADS = names('load_yaml load_json');
const FORMATS = names('% format .format');
/** These filters can be applied a second time, to the printed form. */
const RERUNS = names('regex_replace wordwrap');

export const operandsOf = ({ args, kwargs }: CallArguments<Item>): Item[] => [...args, ...kwargs.values()];

/** The names of keyword arguments are checked too, because `**` can take them from an event. */
export function areOwn(given: CallArguments<Item>, origins: Origins): boolean {
  const hasPlainNames = [...given.kwargs.keys()].every((name) => /^[a-z]\w*$/i.test(name));
  return hasPlainNames && operandsOf(given).every((item) => origins.isOwn(item));
}

/** Carries an operation out, and gives its result with its origin. */
export function track(operation: Operation, origins: Origins): MaybePromise<Item> {
  const { name, subject, given, run } = operation;
  const operands = operandsOf(given);
  if (isContainer(subject) && INSERTS.has(name)) origins.add(subject, operands);
  if (isContainer(subject) && MERGES.has(name)) origins.add(subject, [...origins.leaves(operands)]);
  if (CHANGES_DEEPLY.has(name)) {
    const inherit = origins.inheritance([subject, ...operands], true);
    return andThen(run(subject, given), inherit);
  }
  if (LOADS.has(name) && subject instanceof Safe && !(subject instanceof Markup) && isCapturedOutput(subject))
    return loadRendered(subject, origins, (text) => run(text, given));
  if (LOOKS_UP.has(name)) {
    const isFound = !isDict(subject) || subject.has(plain(given.args[0] ?? null));
    const fallback = given.args[1] ?? given.kwargs.get('default');
    return andThen(run(subject, given), (result) =>
      isFound ? origins.member(subject, result) : orFallback(result, fallback),
    );
  }
  return andThen(run(subject, given), (result) => withOrigin(result, operation, origins));
}

/** Gives `fallback`, which has its origin, if it is what `result` is. */
export const orFallback = (result: Item, fallback: Item | undefined): Item =>
  fallback instanceof Safe && fallback.text === result ? fallback : result;

function withOrigin(result: Item, operation: Operation, origins: Origins): MaybePromise<Item> {
  const { name, subject, given, run } = operation;
  if (typeof result !== 'string' && !(result instanceof Safe) && !isContainer(result)) return result;
  if (name === 'default' || name === 'd')
    return result === plain(subject) ? subject : orFallback(result, given.args[0] ?? given.kwargs.get('default_value'));
  if (PICKS.has(name)) return origins.member(subject, result);
  if (NEVER_OWN.has(name) || (FORMATS.has(name) && makesCharacters(toText(subject)))) return result;
  if (origins.isOwn(subject) && areOwn(given, origins))
    return isNumeric(subject) && name !== '~' ? result : origins.trust(result);

  const operands = [subject, ...operandsOf(given)];
  if (REARRANGES.has(name) && (isContainer(subject) || subject === null))
    return operands.some((item) => origins.isMarked(item)) ? origins.inheritance(operands)(result) : result;
  if (result instanceof Safe)
    return SERIALISES.has(name)
      ? protectSerialised(name, subject, result, origins, (value) => run(value, given))
      : result;
  if (typeof result !== 'string') return result;
  if (subject instanceof Markup || operands.some((item) => isOwnText(item) && hasEscapes(item.text)))
    origins.placeholders.noteEscaping();
  if (FORMATS.has(name))
    return andThen(printedFormat(operation, origins), (printed) => mixedText(result, printed, origins.placeholders));
  if (name === '~' || name === '+')
    return asOutputOf(subject, new MixedText(result, operands.map((item) => printedForm(item, origins)).join('')));
  const printed = RERUNS.has(name) ? printedRerun(result, operation, origins) : printedText(result, operation, origins);
  return andThen(printed, (form) => asOutputOf(subject, mixedText(result, form, origins.placeholders)));
}

/** The output of a macro or a serialising filter stays such output, whose untrusted parts `safe` does not release. */
function asOutputOf(subject: Item, text: Item): Item {
  if (!(text instanceof Safe) || !isCapturedOutput(subject)) return text;
  return subject instanceof Markup ? new Markup(text.text, text.printed) : new Safe(text.text, text.printed);
}

function isCapturedOutput(item: Item): boolean {
  return item instanceof Safe && !(item instanceof MixedText) && !isOwnText(item);
}

/** Formats a second time, with placeholders for the untrusted arguments. */
async function printedFormat({ name, subject, given, run }: Operation, origins: Origins): Promise<string | undefined> {
  if (!isOwnText(subject)) return undefined;
  const replace = (item: Item): Value =>
    name === '%' ? percentArguments(subject.text, item, origins) : formatArgument(item, origins);
  const kwargs = new Map(Array.from(given.kwargs, ([keyword, item]) => [keyword, replace(item)]));
  try {
    return toText(await run(subject, { args: given.args.map(replace), kwargs }));
  } catch (error) {
    // A format that looks into its argument fails on a placeholder.
    if (error instanceof BrineError) return undefined;
    throw error;
  }
}

/** Applies a filter to the author's text and to the untrusted pieces apart, so that no match can span the two. */
async function printedRerun(
  result: string,
  { subject, given, run }: Operation,
  origins: Origins,
): Promise<string | undefined> {
  const { placeholders } = origins;
  if (!(subject instanceof Safe) || subject instanceof Escaped || !areOwn(given, origins)) return undefined;
  const changed = async (text: string): Promise<string> => toText(await run(text, given));
  async function byPiece(printed: string, changesOwn: boolean): Promise<string> {
    let form = '';
    for (const piece of placeholders.split(printed)) {
      const isChanged = changesOwn || piece.placeholder !== undefined;
      form += printedPiece(piece, isChanged ? await changed(piece.text) : piece.text, placeholders);
    }
    return form;
  }
  const around = await changed(subject.printed);
  if (placeholders.fill(around) === result) return around;
  const throughout = await byPiece(around, false);
  // A pattern may also have matched the letters of a placeholder.
  return placeholders.fill(throughout) === result ? throughout : byPiece(subject.printed, true);
}

/** Gives the printed form of a result that is text, or `undefined` if its parts cannot be told apart. */
function printedText(result: string, { name, subject, given }: Operation, origins: Origins): string | undefined {
  const { placeholders } = origins;
  const [first = null, second = null] = given.args;
  if (name === '.join') return printedJoin(first, members(first), subject, origins);
  if (name === 'join') {
    const attribute = plain(second ?? given.kwargs.get('attribute') ?? null);
    return printedJoin(
      subject,
      members(subject).map(reader(attribute)),
      first ?? given.kwargs.get('d') ?? null,
      origins,
    );
  }
  const isMixed = subject instanceof Safe && !(subject instanceof Escaped);
  if (name === 'replace' || name === '.replace') {
    const escapes = isOwnText(second) && hasEscapes(second.text) && placeholders.protects(plain(subject));
    return isOwnText(first) && (isMixed || escapes) ? printedReplace(subject, first.text, second, origins) : undefined;
  }
  if (!isMixed) return undefined;
  const from = (start: number): string => printedPart(subject, result, start, placeholders);
  switch (name.replace('.', '')) {
    case 'upper':
      return rewritten(subject, placeholders, (text) => text.toUpperCase());
    case 'lower':
      return rewritten(subject, placeholders, (text) => text.toLowerCase());
    case 'title':
    case 'capitalize':
    case 'swapcase':
      return result.length === subject.text.length ? from(0) : undefined;
    case '[:]': {
      // A cut is followed from the end, as for a last comma, and within the author's text at the start. Elsewhere the
      // untrusted text's length decides what is cut.
      const start = first ?? 0;
      const ownLength = placeholders.split(subject.printed)[0]?.text.length ?? 0;
      const startsInOwn = typeof start === 'number' && start >= 0 && start <= ownLength;
      const endsFromEnd = second === null || (typeof second === 'number' && second < 0);
      // Without its quotes, a serialised string is no longer what its placeholder stands for.
      const cutsQuotes = subject instanceof Markup && start !== 0;
      return startsInOwn && endsFromEnd && !cutsQuotes && (given.args[2] ?? 1) === 1 ? from(start) : undefined;
    }
    case 'removesuffix':
      return areOwn(given, origins) ? from(0) : undefined;
    case 'removeprefix':
      return areOwn(given, origins) ? from(subject.text.length - result.length) : undefined;
    case 'trim':
    case 'strip':
    case 'lstrip':
    case 'rstrip':
      return areOwn(given, origins) ? from(subject.text.indexOf(result)) : undefined;
  }
  return undefined;
}
