import { expect, test } from 'vitest';
import { decodeText } from '../../src/data/decode.ts';

const TEXT = 'name: Zoë 😀\r\n';
const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');

test.each([TEXT, `\ufeff${TEXT}`])('reads UTF-8 and both orders of UTF-16 (%#)', (text) => {
  for (const bytes of [Buffer.from(text), utf16(text), utf16(text).swap16()]) expect(decodeText(bytes, 'f')).toBe(TEXT);
});

test('reads an empty file', () => {
  expect(decodeText(new Uint8Array(), 'f')).toBe('');
});

test.each([
  [Buffer.from('a: 1\nb: café\n', 'latin1'), /^f, line 2: byte 0xe9 .* Latin-1/],
  [Buffer.from('a: naïve', 'latin1'), /^f, line 1: byte 0xef /],
  [Buffer.concat([Buffer.from('é\n\ufffd\n'), Buffer.of(0xc3)]), /^f, line 3: byte 0xc3 /],
  [utf16('\ufeffa\nb').subarray(0, -1), /^f, line 2: .* cut short/],
  [utf16('\ufeffa\ud800b'), /^f, line 1: .* cut short/],
  [Buffer.from('fffe000061000000', 'hex'), /UTF-32/],
])('names the line and the cause (%#)', (bytes, message) => {
  expect(() => decodeText(bytes, 'f')).toThrow(message);
});
