// The filter `urlize`, which turns the web and mail addresses in a text into HTML links.
import type { Value } from '../../../data/values/value.ts';
import type { Filter } from '../builtin.ts';
import { asInteger, asString, members, truth } from '../python/convert.ts';
import { onText } from './text.ts';
import { escapeHtml } from './web.ts';

const HOST = [
  String.raw`(?:https?://|www\.)(?:[\w%-]+\.)*(?:[a-z]{2,63}|xn--[\w%]{2,59})`,
  String.raw`(?:[\w%-]{2,63}\.)+(?:com|net|int|edu|gov|org|info|mil)`,
  String.raw`https?://(?:\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:]+\])`,
];
const WEB_ADDRESS = new RegExp(String.raw`^(?:${HOST.join('|')})(?::\d{1,5})?(?:[/?#]\S*)?$`, 'i');
const MAIL_ADDRESS = /^(?:mailto:|(?!www\.))([^\s:]+@\w[\w.-]*\.\w+)$/;
const count = (text: string, part: string): number => text.split(part).length - 1;

/** Separates a word from the punctuation around it. A bracket that closes one inside the word belongs to the word. */
function unwrap(word: string): [string, string, string] {
  const before = /^(?:\(|&lt;)*/.exec(word)?.[0] ?? '';
  let after = /(?:[).,]|&gt;)*$/.exec(word.slice(before.length))?.[0] ?? '';
  let middle = word.slice(before.length, word.length - after.length);
  while (count(middle, '(') > count(middle, ')') && after.includes(')')) {
    const end = after.indexOf(')') + 1;
    middle += after.slice(0, end);
    after = after.slice(end);
  }
  return [before, middle, after];
}

function urlize(text: string, ...options: Value[]): string {
  const [limit = null, nofollow = false, target = null, rel = null, schemes = null] = options;
  const relations = new Set([
    'noopener',
    ...(truth(nofollow) ? ['nofollow'] : []),
    ...(asString(rel ?? '').match(/\S+/g) ?? []),
  ]);
  const opensIn = truth(target) ? ` target="${escapeHtml(asString(target))}"` : '';
  const attributes = ` rel="${escapeHtml([...relations].sort().join(' '))}"${opensIn}`;
  const prefixes = members(schemes ?? []).map(asString);
  function link(word: string): string {
    if (WEB_ADDRESS.test(word)) {
      const shown = limit !== null && word.length > asInteger(limit) ? `${word.slice(0, asInteger(limit))}...` : word;
      return `<a href="${/^https?:\/\//.test(word) ? '' : 'https://'}${word}"${attributes}>${shown}</a>`;
    }
    const mail = MAIL_ADDRESS.exec(word)?.[1];
    if (mail) return `<a href="mailto:${mail}">${mail}</a>`;
    const isExtra = prefixes.some((prefix) => word !== prefix && word.startsWith(prefix));
    return isExtra ? `<a href="${word}"${attributes}>${word}</a>` : word;
  }
  return escapeHtml(text).replace(/\S+/g, (word) => {
    const [before, middle, after] = unwrap(word);
    return before + link(middle) + after;
  });
}

export const LINK_FILTERS: Record<string, Filter> = {
  urlize: onText('trim_url_limit? nofollow? target? rel? extra_schemes?', urlize),
};
