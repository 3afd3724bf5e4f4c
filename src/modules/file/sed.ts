import { flag, text, withDefault } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { backupSuffix } from '../../system/edit/file.ts';
import { splitWords } from '../../system/process/words.ts';
import { atPath, examine } from './access.ts';

export const sed = define({
  doc: "Run sed's s command on a file, and give what cmd.run_all gives, or False if there is no such file.",
  params: {
    path: text,
    before: text,
    after: text,
    limit: withDefault(text, ''),
    backup: backupSuffix,
    options: withDefault(text, '-r -e'),
    flags: withDefault(text, 'g'),
    escape_all: flag(false),
    negate_match: flag(false),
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
