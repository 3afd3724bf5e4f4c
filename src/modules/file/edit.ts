import { BrineError } from '../../data/errors/errors.ts';
import {
  anything,
  boolean,
  type Checked,
  flag,
  oneOrMany,
  optional,
  param,
  text,
  type Type,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { BLOCK_ANCHORS, BLOCK_PARAMS } from '../../system/edit/block.ts';
import { COMMENT_PARAMS } from '../../system/edit/comment.ts';
import { TextFile } from '../../system/edit/file.ts';
import { datedSuffix, LINE_PARAMS } from '../../system/edit/line.ts';
import { appendLines, prependLines } from '../../system/edit/lines.ts';
import { fileFlags, REPLACE_PARAMS } from '../../system/edit/replace.ts';
import {
  blockTask,
  commentTask,
  diffOfEdit,
  lineTask,
  replaceTask,
  searchTask,
  uncommentTask,
} from '../../system/edit/tasks.ts';

const pathParam = param(text, 'The file.');
const ADDING = {
  params: {
    path: pathParam,
    args: param(optional(oneOrMany(anything)), 'The lines as a list, which is the way to pass one that holds `=`.'),
  },
  keywordOnly: ['args'],
  rest: 'lines',
  restDoc: 'The lines to add, unless `args` is given.',
};

export const append = define({
  doc: 'Add lines to the end of a file.',
  example: "/etc/motd 'Maintenance on Friday'",
  ...ADDING,
  run: ({ path, args, rest }) =>
    TextFile.edit(path, async (file) => {
      const lines = (args ?? rest).map(str);
      const before = file.required().text;
      await file.append(appendLines(before, lines).slice(before.length));
      return `Wrote ${lines.length} lines to "${file.path}"`;
    }),
});

export const prepend = define({
  doc: 'Add lines to the start of a file.',
  example: "/etc/motd 'Authorized use only'",
  ...ADDING,
  run: ({ path, args, rest }) =>
    TextFile.edit(path, async (file) => {
      const lines = (args ?? rest).map(str);
      await file.save(prependLines(file.text, lines));
      return `Prepended ${lines.length} lines to "${file.path}"`;
    }),
});

const dryRunParam = param(flag(false), 'Leave the file as it is, and answer as if it had been changed.');
const showChangesParam = param(flag(true), 'Give the diff. With False, only tell whether there is one.');

export const replace = define({
  doc: 'Replace what a regular expression matches in a file.',
  example: "/etc/ssh/sshd_config '^PermitRootLogin .*' 'PermitRootLogin no'",
  params: {
    path: pathParam,
    ...REPLACE_PARAMS,
    dry_run: dryRunParam,
    search_only: param(flag(false), 'Change nothing, and only tell whether `pattern` matches.'),
    show_changes: showChangesParam,
    ignore_if_missing: param(flag(false), 'Answer False if the file is missing, in place of an error.'),
    preserve_inode: param(
      flag(true),
      'Write a file that has further hard links in place, so that they all see the change.',
    ),
    backslash_literal: param(flag(false), 'Take `repl` as plain text.'),
  },
  run: (params, context) =>
    TextFile.edit(params.path, async (file) => {
      if (!file.exists && params.ignore_if_missing) return false;
      const before = file.required().text;
      if (params.search_only) {
        if (params.append_if_not_found || params.prepend_if_not_found)
          throw new BrineError('search_only does not go with append_if_not_found or prepend_if_not_found');
        return searchTask(context, before, params.pattern, fileFlags(params.flags));
      }
      const after = await replaceTask(context, before, params);
      if (!params.dry_run) await file.save(after, { backup: params.backup, keepLinks: params.preserve_inode });
      return params.show_changes ? diffOfEdit(context, file.text, after) : after !== before;
    }),
});

export const line = define({
  doc: 'Ensure, replace, delete or insert one line of a file. Gives the diff, or False if nothing changed.',
  example: "/etc/app.conf 'workers 8' match='^workers' mode=replace",
  params: { path: pathParam, ...LINE_PARAMS },
  run: (params, context) =>
    TextFile.edit(params.path, async (file) => {
      if (!file.exists && params.quiet) return false;
      const after = await lineTask(context, file.required().text, params);
      if (after === file.text) return false;
      await file.save(after, { backup: params.backup && datedSuffix(new Date()) });
      return params.show_changes ? diffOfEdit(context, file.text, after) : true;
    }),
});

/** This option is False if it is left out, while None has a meaning of its own. */
const appendNewline: Type<boolean | null> = {
  ...flag(false),
  convert: (value) => (value === null ? null : boolean.convert(value)),
};

export const blockreplace = define({
  doc: 'Replace the lines between two markers in a file.',
  example: "/etc/hosts content='10.0.0.5 db' append_if_not_found=True append_newline=True",
  params: {
    path: pathParam,
    ...BLOCK_PARAMS,
    dry_run: dryRunParam,
    show_changes: showChangesParam,
    append_newline: param(
      appendNewline,
      'Put a line break between the content and the end marker. None does unless the content ends with one.',
    ),
    ...BLOCK_ANCHORS,
  },
  run: (params, context) =>
    TextFile.edit(params.path, async (file) => {
      const after = await blockTask(context, file.required().text, params);
      if (!params.dry_run) await file.save(after, params);
      return params.show_changes ? diffOfEdit(context, file.text, after) : after !== file.text;
    }),
});

const COMMENTING = { path: pathParam, ...COMMENT_PARAMS };

function toggle(params: Checked<typeof COMMENTING>, on: boolean, context: MinionContext): Promise<string | false> {
  return TextFile.edit(params.path, async (file) => {
    const after = await (on ? commentTask : uncommentTask)(context, file.required().text, params.regex, params.char);
    await file.save(after, params);
    return after !== file.text && diffOfEdit(context, file.text, after);
  });
}

export const comment = define({
  doc: 'Comment out the lines whose start a regular expression matches. Gives the diff, or False.',
  example: "/etc/fstab '^/swapfile'",
  params: COMMENTING,
  run: (params, context) => toggle(params, true, context),
});

export const uncomment = define({
  doc: 'Take the comment mark from the lines that a regular expression matches behind it. Gives the diff, or False.',
  example: '/etc/locale.gen en_US.UTF-8',
  params: COMMENTING,
  run: (params, context) => toggle(params, false, context),
});

export const comment_line = define({
  doc: 'As file.comment, or with cmnt=False as file.uncomment.',
  example: '/etc/locale.gen en_US.UTF-8 cmnt=False',
  params: {
    path: pathParam,
    regex: COMMENT_PARAMS.regex,
    char: COMMENT_PARAMS.char,
    cmnt: param(flag(true), 'Comment the lines out. False takes the mark away.'),
    backup: COMMENT_PARAMS.backup,
  },
  run: (params, context) => toggle(params, params.cmnt, context),
});
