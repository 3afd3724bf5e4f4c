// The wheel functions about the minions themselves, and not their keys.
import { compareText } from '../data/values/compare.ts';
import { define } from '../execution/master-job.ts';
import { JobClient } from '../jobs/client.ts';

export const connected = define({
  doc: 'List the minions that are connected, without sending them anything.',
  params: {},
  run: async (_, { master, user }) => [...(await new JobClient(master, user).connected())].sort(compareText),
});
