import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { MAX_TAG_BYTES, MAX_TAG_SEGMENTS, parseSubject, subjectOf } from '../../src/bus/subjects.ts';
import { isCustomSaltTag } from '../../src/bus/tags.ts';

const unit = fc.oneof(
  fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)),
  fc.constantFrom('/', '.', '*', '>', ' ', '=', '=2e', '=u0041', 'salt', 'a', '\n', '\ud800'),
);
const text = fc.string({ unit, maxLength: 100 });

test('any tag survives the trip to a subject and back', () => {
  const property = fc.property(text, fc.constantFrom(null, 'web1', 'db.example.com'), (rest, sender) => {
    const tags = [sender === null ? `salt/x${rest}` : `salt/beacon/${sender}/${rest}`];
    if (!rest.startsWith('salt/')) tags.push(rest);
    for (const tag of tags) {
      const subject = subjectOf(tag, sender);
      expect(subject).toMatch(/^[\w=-]+(\.[\w=-]+)+$/);
      expect(parseSubject(subject)).toEqual({ tag, sender });
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each([
  ['bytes', 'a'.repeat(MAX_TAG_BYTES), 'a'],
  ['segments', '/'.repeat(MAX_TAG_SEGMENTS - 1), '/'],
])('a tag with too many %s is refused', (limit, tag, more) => {
  expect(parseSubject(subjectOf(tag, null))?.tag).toBe(tag);
  expect(() => subjectOf(tag + more, null)).toThrow(limit);
});

test.each(['salt/auth', 'salt/beacon/web2/load', 'salt/job/1/new'])('web1 may not send %s', (tag) => {
  expect(() => subjectOf(tag, 'web1')).toThrow('may not send');
});

test("a custom tag under salt/ travels under its sender's name, and one of Brine's cannot", () => {
  expect(parseSubject(subjectOf('salt/custom/web2', 'web1'))).toEqual({ tag: 'salt/custom/web2', sender: 'web1' });
  for (const tag of ['auth', 'key.x', 'job.1.new', 'minion.web2.start', 'minion.web1.start', 'reactor', 'netapi.hook'])
    expect(parseSubject(`minion.web1.salt.${tag}`)).toBeUndefined();
});

test('every tag that the source writes under salt/ is reserved', () => {
  const src = path.join(import.meta.dirname, '../../src');
  const written = fs
    .readdirSync(src, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => [...fs.readFileSync(path.join(src, name), 'utf8').matchAll(/(?<=[(=] ?['`])salt\/\w+/g)])
    .map(([tag]) => tag);
  expect(written).toContain('salt/twin');
  expect(written.filter(isCustomSaltTag)).toEqual([]);
});
