import { expect, test } from 'vitest';
import { unsentRuleWarnings } from '../../src/reactor/dry/unsent-rules.ts';

test.each(['*', 'myapp/done', 'salt/*', 'salt/auth', 'salt/job/*/ret/web1', 'salt/beacon/*/load/', 'salt/*/start'])(
  'something can send %s',
  (rule) => expect(unsentRuleWarnings([rule], [])).toEqual([]),
);

test.each([
  ['salt/custom/rollout', [], ['add it to minion_event_tags']],
  ['salt/custom/*/done', ['salt/other/*'], ['add it to minion_event_tags']],
  ['salt/custom/*/done', ['salt/custom/web/*'], []],
  ['salt/custom/rollout', ['*'], []],
  ['salt/key/accept', ['*'], ['cannot open it']],
  ['salt/presence/lost', [], ['cannot open it']],
])('the rule %s with the open tags %j gives %j', (rule, opened, warnings) => {
  expect(unsentRuleWarnings([rule, rule], opened)).toEqual(warnings.map((each) => expect.stringContaining(each)));
});
