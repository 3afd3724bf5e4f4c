import { expect, test, vi } from 'vitest';
import { UnreachableError } from '../../src/data/errors/errors.ts';
import { checkTagIsOpen } from '../../src/execution/tag-check.ts';

test('while the master is away, a custom tag under salt/ passes with a warning, and other tags without one', async () => {
  const away = () => Promise.reject(new UnreachableError('The connection to the master is lost.'));
  const log = { warning: vi.fn() };
  for (const tag of ['myapp/done', 'salt/minion/web1/done', 'salt/custom/done'])
    await checkTagIsOpen(tag, 'web1', away, log);
  expect(log.warning.mock.calls).toEqual([[expect.stringMatching(/salt\/custom\/done unless its minion_event_tags/)]]);
});
