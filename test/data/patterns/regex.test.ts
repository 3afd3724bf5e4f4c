import { expect, test } from 'vitest';
import { pythonRegex, regexMatcher } from '../../../src/data/patterns/regex.ts';

test.each([
  ['(?P<n>a+)-(?P=n)', 'xaa-aa', 'aa-aa'],
  ['(a)\\1\\060', 'aa0', 'aa0'],
  ['(?i)WEB', 'web', 'web'],
  ['(?i:w[a-e])B', 'WEb WEB', 'WEB'],
  ['a$', 'a\n', 'a'],
  ['a\\Z', 'a\n', undefined],
  ['(?m)^b$', 'a\nb\nc', 'b'],
  ['(?m)^b', 'a\rb', undefined],
  ['(?m)\\Ab', 'a\nb', undefined],
  ['.+', 'a\rb\nc', 'a\rb'],
  ['(?s:.).', '\n\na', '\na'],
  ['(?x) a \\  [ #] + # note\n b', 'a # b', 'a # b'],
  ['a(?#note)+', 'aa', 'aa'],
  ['\\w+\\s\\d', 'größe\u00a0٣', 'größe\u00a0٣'],
  ['(?<=\\w\\d)\\W{2}', '.- 𝐀1😀-', '😀-'],
  ['(?a)\\w+', 'größe', 'gr'],
  ['\\bber', 'über', undefined],
  ['[^\\W\\d]+', '1aé_2', 'aé_'],
  ['[\\s\\S]+', 'a\nb', 'a\nb'],
  ['[]a-]+', 'b]-a', ']-a'],
  ['a{,2}', 'aaa', 'aa'],
  ['{a}]\\-\\:', '{a}]-:', '{a}]-:'],
  ['\\x41\\U0001F600[\\b]', 'A😀\b', 'A😀\b'],
])('%j finds in %j the text %j', (pattern, text, found) => {
  expect(pythonRegex(pattern).exec(text)?.[0]).toBe(found);
});

test('takes flags as letters, and keeps groups', () => {
  expect('A\nb'.replace(pythonRegex('^(?P<x>[ab])', 'img'), '<$<x>$1>')).toBe('<AA>\n<bb>');
});

test('a matcher is anchored at the start only, on every call', () => {
  expect(['web1', 'web2', 'aweb'].map(regexMatcher('db|web'))).toEqual([true, true, false]);
});

test.each([
  ['(a', 'unterminated group'],
  ['[a', 'never closed'],
  ['*a', 'nothing to repeat'],
  ['\\q', 'bad escape \\q'],
  ['a(?i)', 'must come first'],
  ['(?>a)', 'atomic groups'],
  ['a++', 'possessive'],
  ['(a)(?(1)b)', 'conditional'],
])('refuses %j', (pattern, reason) => {
  expect(() => pythonRegex(pattern)).toThrow(reason);
});
