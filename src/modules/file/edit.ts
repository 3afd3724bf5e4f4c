import { BrineError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import {
  anything,
  boolean,
  type Checked,
  flag,
  oneOrMany,
  optional,
  text,
  type Type,
} from '../../data/schema/types.ts';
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

const ADDING = { params: { path: text, args: optional(oneOrMany(anything)) }, keywordOnly: ['args'], rest: 'lines' };

export const append = define({
  doc: "Add lines to the end of a file. Pass lines that hold '=' as a list in args.",
  ...ADDING,
  async run({ path, args, rest }) {
    const file = (await TextFile.open(path)).required();
    const lines = (args ?? rest).map(str);
    await file.save(appendLines(file.text, lines));
    return `Wrote ${lines.length} lines to "${file.path}"`;
  },
});

export const prepend = define({
  doc: "Add lines to the start of a file. Pass lines that hold '=' as a list in args.",
  ...ADDING,
  async run({ path, args, rest }) {
    const file = await TextFile.open(path);
    const lines = (args ?? rest).map(str);
    await file.save(prependLines(file.text, lines));
    return `Prepended ${lines.length} lines to "${file.path}"`;
  },
});

export const replace = define({
  doc: 'Replace what a regular expression matches in a file. Gives the diff, or without show_changes whether there is one.',
  params: {
    path: text,
    ...REPLACE_PARAMS,
    dry_run: flag(false),
    search_only: flag(false),
    show_changes: flag(true),
    ignore_if_missing: flag(false),
    preserve_inode: flag(true),
    backslash_literal: flag(false),
  },
  async run(params, context) {
    const file = await TextFile.open(params.path);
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
  },
});

export const line = define({
  doc: 'Ensure, replace, delete or insert one line of a file. Gives the diff, or False if nothing changed.',
  params: { path: text, ...LINE_PARAMS },
  async run(params, context) {
    const file = await TextFile.open(params.path);
    if (!file.exists && params.quiet) return false;
    const after = await lineTask(context, file.required().text, params);
    if (after === file.text) return false;
    await file.save(after, { backup: params.backup && datedSuffix(new Date()) });
    return params.show_changes ? diffOfEdit(context, file.text, after) : true;
  },
});

/** This option is False if it is left out, while None has a meaning of its own. */
const appendNewline: Type<boolean | null> = {
  ...flag(false),
  convert: (value) => (value === null ? null : boolean.convert(value)),
};

export const blockreplace = define({
  doc: 'Replace the lines between two markers in a file. Gives the diff, or without show_changes whether there is one.',
  params: {
    path: text,
    ...BLOCK_PARAMS,
    dry_run: flag(false),
    show_changes: flag(true),
    append_newline: appendNewline,
    ...BLOCK_ANCHORS,
  },
  async run(params, context) {
    const file = (await TextFile.open(params.path)).required();
    const after = await blockTask(context, file.text, params);
    if (!params.dry_run) await file.save(after, params);
    return params.show_changes ? diffOfEdit(context, file.text, after) : after !== file.text;
  },
});

const COMMENTING = { path: text, ...COMMENT_PARAMS };

async function toggle(
  params: Checked<typeof COMMENTING>,
  on: boolean,
  context: MinionContext,
): Promise<string | false> {
  const file = (await TextFile.open(params.path)).required();
  const after = await (on ? commentTask : uncommentTask)(context, file.text, params.regex, params.char);
  await file.save(after, params);
  return after !== file.text && diffOfEdit(context, file.text, after);
}

export const comment = define({
  doc: 'Comment out the lines whose start a regular expression matches. Gives the diff, or False.',
  params: COMMENTING,
  run: (params, context) => toggle(params, true, context),
});

export const uncomment = define({
  doc: 'Take the comment mark from the lines that a regular expression matches behind it. Gives the diff, or False.',
  params: COMMENTING,
  run: (params, context) => toggle(params, false, context),
});

export const comment_line = define({
  doc: 'As file.comment, or with cmnt=False as file.uncomment.',
  params: { path: text, regex: text, char: COMMENT_PARAMS.char, cmnt: flag(true), backup: COMMENT_PARAMS.backup },
  run: (params, context) => toggle(params, params.cmnt, context),
});
