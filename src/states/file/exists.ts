import { param, text } from '../../data/schema/types.ts';
import { defineState, type StateFunction } from '../../execution/context.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { pathExists } from '../../system/fs/entries.ts';

function expecting(wanted: boolean, doc: string): StateFunction {
  return defineState({
    doc,
    example: { id: '/etc/app/maintenance' },
    params: { name: param(text, 'The path to look for.') },
    async run({ name }) {
      const present = pathExists(await expandHome(name));
      if (present === wanted) return { result: true, comment: `Path ${name} ${present ? 'exists' : 'is missing'}` };
      return { result: false, comment: `${name} ${present ? 'exists' : 'does not exist'}` };
    },
  });
}

export const exists = expecting(true, 'Fail unless a path exists. It changes nothing.');
export const missing = expecting(false, 'Fail if a path exists. It changes nothing.');
