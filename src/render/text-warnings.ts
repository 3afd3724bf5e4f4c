// Says where untrusted text, because it stays text, has another meaning than in Salt. Each warning lacks its subject,
// which is the file.

const NOT_PARSED =
  'prints untrusted text that looks like a list or a mapping. It stays one piece of text, where Salt would parse it. Add `| load_yaml` to read it as data, or put quotes around the braces if it is meant as text.';
const NOT_SPLIT =
  "prints untrusted text with a comma between brackets. It stays one item, where Salt would split it. Print a list in place of the brackets, such as `text.split(',')`, or put quotes around the braces if it is one item.";
const NOT_UNQUOTED =
  'prints untrusted text that begins and ends with a quote. The quotes stay, where Salt would remove them. Put quotes around the braces if they are meant to.';
export const NOT_UNESCAPED =
  'prints untrusted text with backslashes or doubled quotes between quotes. They stay as they are, where Salt would read them as escapes. Untrusted text needs no escaping for YAML.';

/** A line that ends so is followed by a block scalar. */
const BEFORE_BLOCK = /(?:^|\s)[|>][-+\d]{0,2}(?: +#.*)?$/;
/** These are the ends of a line before a whole unquoted value, and before an item within brackets or braces. */
const BEFORE_VALUE = /(?:(?<!\bpillar):|^ *-) +$/;
const BEFORE_FLOW_ITEM = /(?::|^ *-) +[[{](?:[^\]}]*[,[])? *$/;

const IN_BRACKETS = /^(?:\[.*\]|\{.*\})$/s;
const IN_QUOTES = /^(?:'[^']*'|".*")$/;
const BLOCK_ENTRY = /^\s*(?:- |[^\s:]+:(?:\s|$))/;

/** Tells whether what follows `before` is the first thing in a block scalar. */
export function startsBlock(before: string): boolean {
  const code = before.trimEnd();
  return before.includes('\n', code.length) && BEFORE_BLOCK.test(code);
}

/** `before` and `after` are the document around the place where `text` is printed. */
export function warningOf(text: string, before: string, after: string): string | undefined {
  const line = before.slice(before.lastIndexOf('\n') + 1);
  const isCollection = IN_BRACKETS.test(text.trim());
  if (BEFORE_FLOW_ITEM.test(line) && /^ *[,\]}]/.test(after)) {
    if (isCollection) return NOT_PARSED;
    return text.includes(',') ? NOT_SPLIT : undefined;
  }
  if (BEFORE_VALUE.test(line) && /^ *(?:$|[\n,}]| #)/.test(after)) {
    if (isCollection || (/^ *\n/.test(text) && BLOCK_ENTRY.test(text))) return NOT_PARSED;
    return IN_QUOTES.test(text) ? NOT_UNQUOTED : undefined;
  }
  const isBelowKey = line.trim() === '' && /(?<!\bpillar):$/.test(before.trimEnd());
  return isBelowKey && (isCollection || BLOCK_ENTRY.test(text)) ? NOT_PARSED : undefined;
}
