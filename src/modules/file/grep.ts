import { expandGlob } from '../../config/expand-glob.ts';
import { param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { expandHome } from '../../system/accounts/lookup.ts';

export const grep = define({
  doc: 'Run grep on a file or glob, and give what cmd.run_all gives.',
  example: "'/var/log/nginx/*.log' timeout ' -i'",
  params: { path: param(text, 'The file, or a glob.'), pattern: param(text, "The pattern, in grep's syntax.") },
  rest: 'opts',
  restDoc: 'Options for grep, one to an argument. A space in front keeps `salt` from taking one for its own.',
  async run({ path: name, pattern, rest }, context) {
    const path = await expandHome(name);
    const found = expandGlob(path);
    const options = rest.map((option) => str(option).trim());
    const command = ['grep', ...options, '-e', pattern, '--', ...(found.length > 0 ? found : [path])];
    return context.call('cmd.run_all', [command], dict({ python_shell: false }));
  },
});
