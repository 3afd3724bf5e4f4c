// `npm run docs` runs this file with --update, which writes the pages.
import path from 'node:path';
import { expect, test } from 'vitest';
import { Registry } from '../../src/data/schema/registry.ts';
import { flag, refused, text, withDefault } from '../../src/data/schema/types.ts';
import { modules } from '../../src/modules/index.ts';
import { runners } from '../../src/runners/index.ts';
import { states } from '../../src/states/index.ts';
import { wheel } from '../../src/wheel/index.ts';
import { entry, page } from './page.ts';

const PAGES = {
  functions: () =>
    page('Execution functions', 'Call these with `salt` or `salt-call`. `salt-call sys.doc NAME` tells more of each.', {
      '': new Registry(modules),
    }),
  states: () =>
    page('States', 'Use these in SLS files. `salt-call sys.state_doc NAME` tells more of each.', {
      '': new Registry(states),
    }),
  runners: () =>
    page('Runners and wheel functions', 'These run on the master. `salt-run -d NAME` tells more of each runner.', {
      '': new Registry(runners),
      'wheel ': new Registry(wheel),
    }),
};

test.each(Object.entries(PAGES))('docs/reference/%s.md follows the declarations', async (name, write) => {
  const file = path.join(import.meta.dirname, `../../docs/reference/${name}.md`);
  await expect(await write()).toMatchFileSnapshot(file, 'run `npm run docs`');
});

test('an entry has the summary, the parameters with defaults, and the refused options', () => {
  const params = { name: text, mode: withDefault(text, 'a'), old: refused(), force: flag(false) };
  expect(entry('m.f', { doc: 'Do it.\n\nDetails.', params, keywordOnly: ['force'], keywords: 'more' })).toBe(
    "- **`m.f`** `(name, mode='a', *, force=False, **more)`<br>\n  Do it.<br>\n  Refused: `old`.",
  );
});
