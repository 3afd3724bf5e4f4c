// Chooses between plain, 'single' and "double" quoting for a string, as libyaml does when Salt writes YAML.
import { numericEscape } from '../values/repr.ts';
import { looksTyped } from './scalars.ts';

export type Style = 'plain' | 'single' | 'double';

export interface QuotingOptions {
  readonly inFlow: boolean;
  readonly allowUnicode: boolean;
}

export const LINE_BREAK = /[\n\x85\u2028\u2029]/;
const UNPRINTABLE = /[^\n -~\xa0-\ud7ff\ue000-\ufefe\uff00-\ufffd]/;
const NOT_PLAIN_ASCII = /[^\n -~]/;
const SPACE_BESIDE_BREAK = / [\n\u2028\u2029]|[\n\u2028\u2029] /;
const SYNTAX_ANYWHERE = /^(---|\.\.\.|[ #,[\]{}&*!|>'"%@`]|[-?]( |$))|:( |$)| #| $/;
const SYNTAX_IN_FLOW = /[,?[\]{}:]/;

const ESCAPES: Readonly<Record<string, string>> = {
  '\0': '0',
  '\x07': 'a',
  '\b': 'b',
  '\t': 't',
  '\n': 'n',
  '\v': 'v',
  '\f': 'f',
  '\r': 'r',
  '\x1b': 'e',
  '"': '"',
  '\\': '\\',
  '\x85': 'N',
  '\xa0': '_',
  '\u2028': 'L',
  '\u2029': 'P',
};

export function chooseStyle(text: string, { inFlow, allowUnicode }: QuotingOptions): Style {
  if (isSpecial(text, allowUnicode) || SPACE_BESIDE_BREAK.test(text)) return 'double';
  if (LINE_BREAK.test(text) || SYNTAX_ANYWHERE.test(text) || looksTyped(text)) return 'single';
  return inFlow && SYNTAX_IN_FLOW.test(text) ? 'single' : 'plain';
}

/** Gives the text as it is written between double quotes. */
export function escapeText(text: string, allowUnicode: boolean): string {
  return text.replace(/[^ -~]|["\\]/gu, (character) => {
    if (character > '~' && !isSpecial(character, allowUnicode) && !LINE_BREAK.test(character)) return character;
    const short = ESCAPES[character];
    return short === undefined ? numericEscape(character.codePointAt(0) ?? 0, 'upper') : `\\${short}`;
  });
}

function isSpecial(text: string, allowUnicode: boolean): boolean {
  return (allowUnicode ? UNPRINTABLE : NOT_PLAIN_ASCII).test(text);
}
