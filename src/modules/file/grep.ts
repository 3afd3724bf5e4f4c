import { expandGlob } from '../../config/expand-glob.ts';
import { str } from '../../data/repr.ts';
import { text } from '../../data/types.ts';
import { dict } from '../../data/value.ts';
import { define } from '../../jobs/context.ts';
import { expandHome } from '../../system/accounts.ts';

export const grep = define({
  doc: "Run grep on a file or glob, and give what cmd.run_all gives. Further arguments are grep's options, one each.",
  params: { path: text, pattern: text },
  rest: 'opts',
  async run({ path: name, pattern, rest }, context) {
    const path = await expandHome(name);
    const found = expandGlob(path);
    const options = rest.map((option) => str(option).trim());
    const command = ['grep', ...options, '-e', pattern, '--', ...(found.length > 0 ? found : [path])];
    return context.call('cmd.run_all', [command], dict({ python_shell: false }));
  },
});
