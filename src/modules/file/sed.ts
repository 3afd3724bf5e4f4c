import { flag, param, text, withDefault } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { backupSuffix } from '../../system/edit/file.ts';
import { splitWords } from '../../system/process/words.ts';
import { atPath, examine } from './access.ts';

export const sed = define({
  doc: "Run sed's s command on a file, and give what cmd.run_all gives, or False if there is no such file.",
  example: "/etc/app.conf debug info limit='^log_level'",
  params: {
    path: param(text, 'The file.'),
    before: param(text, 'The regular expression to replace.'),
    after: param(text, 'The replacement.'),
    limit: param(withDefault(text, ''), 'Change only the lines that this regular expression matches.'),
    backup: backupSuffix,
    options: param(withDefault(text, '-r -e'), 'Options for sed, of which the last must take the script.'),
    flags: param(withDefault(text, 'g'), 'The flags of the `s` command.'),
    escape_all: param(
      flag(false),
      'Escape the special characters in `before`, `after` and `limit`. Otherwise only slashes are escaped.',
    ),
    negate_match: param(flag(false), 'Change the lines that `limit` does not match.'),
  },
  run: ({ path, before, after, limit, backup, options, flags, escape_all, negate_match }, context) =>
    atPath(path, async (file) => {
      if (!(await examine(file))) return false;
      const escaped = (part: string): string => part.replace(escape_all ? /[/^.[$()|*+?{]/g : /\//g, '\\$&');
      const address = (limit && `/${escaped(limit)}/ `) + (negate_match ? '!' : '');
      const script = `${address}s/${escaped(before)}/${escaped(after)}/${flags}`;
      const command = ['sed', `-i${backup === false ? '' : backup}`, ...splitWords(options), script, '--', file];
      return context.call('cmd.run_all', [command], dict({ python_shell: false }));
    }),
});
