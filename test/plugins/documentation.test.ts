import { expect, test } from 'vitest';
import { sharedFleet } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  minions: { web1: {} },
  files: {
    'srv/salt/_modules/greet.js': `import { define, flag, noEffect, param, text } from 'brine/plugin';
      export const bare = define({ doc: 'Greet.', params: { name: text }, run: ({ name }) => name });
      export const described = define({
        doc: 'Greet.',
        example: 'world',
        params: { name: param(text, 'Whom to greet.'), loud: noEffect(flag(false), 'It is always quiet.') },
        rest: 'others',
        restDoc: 'Further names.',
        run: ({ name }) => name,
      });`,
  },
});

test("sys.doc shows a plug-in's example and descriptions, and does without them", async () => {
  await fleet.salt('web1', 'saltutil.sync_modules');
  const { web1: docs } = (await fleet.salt('--out=json', 'web1', 'sys.doc', 'greet')).json;
  expect(docs['greet.bare']).toBe(
    'Greet.\n\nUsage: salt web1 greet.bare <name>\n\nParameters:\n    name: text (required)',
  );
  expect(docs['greet.described'].split('\n').slice(4)).toEqual([
    'Example:',
    '    salt web1 greet.described world',
    '',
    'Parameters:',
    '    name: text (required)',
    '        Whom to greet.',
    '    loud: True or False (default False)',
    '        No effect. It is always quiet.',
    '    *others: further arguments',
    '        Further names.',
  ]);
});
