import { expect, test } from 'vitest';
import { parseSaltUrl, saltUrl } from '../../src/files/url.ts';

test.each([
  [saltUrl('a/b.sls'), 'a/b.sls', undefined],
  [saltUrl('a', 'dev'), 'a', 'dev'],
  ['salt://a%20b#c?d', 'a%20b#c?d', undefined],
  ['salt://a?env=dev', 'a', undefined],
  ['salt://|a', 'a', undefined],
])('%s', (url, path, saltenv) => {
  expect(parseSaltUrl(url)).toEqual({ path, saltenv });
});

test('refuses another scheme', () => {
  expect(() => parseSaltUrl('file:///a')).toThrow('not a salt:// URL');
});
