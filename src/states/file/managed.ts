import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, flag, oneOrMany, optional, param, refused, text, withDefault } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { type Content, contentOf } from '../../system/fs/content.ts';
import { entryAt } from '../../system/fs/entries.ts';
import { fileMode, modeText } from '../../system/fs/permissions.ts';
import { accumulatorVariable } from './accumulators.ts';
import { CONTENTS_PARAMS, encode, inlineContents } from './contents.ts';
import { backupChoice, convergeFile, modeOrKeep } from './converge.ts';
import { absolutePath, defineFileState, ownerOf, WINDOWS_PARAMS } from './place.ts';
import { refusedSourceOptions } from './source-options.ts';
import { chooseSource, forgetDownload, modeOfSource, type Source, SOURCE_PARAMS } from './source.ts';
import { renderContent, strayArguments, TEMPLATE_PARAMS } from './templating.ts';

const PARAMS = {
  name: param(text, 'The file, as an absolute path.'),
  ...SOURCE_PARAMS,
  ...CONTENTS_PARAMS,
  ...TEMPLATE_PARAMS,
  user: param(optional(text), 'The owner.'),
  group: param(optional(text), 'The group.'),
  mode: param(optional(modeOrKeep), 'The mode. `keep` takes that of the source.'),
  makedirs: param(flag(false), 'Make the folders above the file.'),
  dir_mode: param(
    optional(fileMode),
    'The mode of the folders that `makedirs` makes. By default it follows from `mode`.',
  ),
  replace: param(flag(true), 'Replace the content of an existing file. With False it gets only its owner and mode.'),
  create: param(flag(true), 'Create the file if it is missing.'),
  backup: param(
    withDefault(backupChoice, false),
    "With `minion`, keep the old file below file_backup in the minion's cache.",
  ),
  show_changes: param(flag(true), 'Report the diff. With False a placeholder stands for it.'),
  show_diff: param(flag(true), 'Another name for `show_changes`.'),
  new_file_diff: param(flag(false), 'Report the content of a new file as a diff too.'),
  follow_symlinks: param(
    flag(true),
    'If `name` is a symbolic link, manage what it points to. With False a file replaces the link.',
  ),
  check_cmd: param(
    optional(oneOrMany(text)),
    'A command that gets the path of a private copy of the new content. It must succeed before the file is replaced.',
  ),
  tmp_dir: param(optional(text), 'The folder for the copy that `check_cmd` gets.'),
  tmp_ext: param(withDefault(text, ''), 'What the name of that copy ends in, such as `.conf`.'),
  attrs: refused(),
  selinux: refused(),
  ...refusedSourceOptions,
  ignore_ordering: refused(false),
  ignore_whitespace: refused(false),
  ignore_comment_characters: refused(),
  ...WINDOWS_PARAMS,
};

type Options = Checked<typeof PARAMS> & { readonly keywords: Dict };

export const managed = defineFileState({
  doc: 'Give a file its content, owner and mode.\nThe content comes from one of `source`, `contents`, `contents_pillar` and `contents_grains`. With none, it is left alone. A template also sees `name`, `source`, `user`, `group` and `mode`.',
  example: {
    id: '/etc/nginx/nginx.conf',
    args: ['source: salt://nginx/nginx.conf', 'template: jinja', "mode: '0644'", 'check_cmd: nginx -t -c'],
  },
  params: PARAMS,
  keywords: 'variables',
  keywordsDoc: 'Further variables for the template.',
  async run(options, context) {
    const warnings = strayArguments(options, PARAMS);
    const answer = await manage(options, context);
    if (!('apply' in answer)) return { ...answer, warnings };
    return { ...answer, warnings, apply: async () => ({ ...(await answer.apply()), warnings }) };
  },
});

function checkOptions(options: Options): void {
  const { source, contents, contents_pillar, contents_grains, check_cmd } = options;
  const inline = [contents, contents_pillar, contents_grains].filter((given) => given !== null).length;
  if (inline + (source?.some(({ url }) => url) ? 1 : 0) > 1)
    throw new BrineError("Give only one of 'source', 'contents', 'contents_pillar' and 'contents_grains'");
  if (options.mode === 'keep' && inline > 0) throw new BrineError("'mode: keep' needs a source to take the mode from");
  if (check_cmd && check_cmd.length > 1) throw new BrineError("'check_cmd' of file.managed must be one command");
  if (options.tmp_ext.includes('/')) throw new BrineError("'tmp_ext' must not contain a slash");
}

async function manage(options: Options, context: StateContext): Promise<StateResult | StatePlan> {
  checkOptions(options);
  const path = await absolutePath(options.name);
  const present = entryAt(path, true) !== undefined;
  if (!present && !options.create)
    return { result: true, comment: `File ${path} is not present and is not set for creation` };
  const owner = await ownerOf(options, context);
  const writes = options.replace || !present;
  const source =
    writes && options.source?.some(({ url }) => url)
      ? await chooseSource(options, { path, reusable: !options.template }, context)
      : undefined;
  const mode = options.mode === 'keep' ? source && (await modeOfSource(source, context)) : (options.mode ?? undefined);
  const [command] = options.check_cmd ?? [];
  const answer = await convergeFile(
    {
      path,
      content: writes ? await wantedContent(path, source, mode, options, context) : null,
      fromSource: source !== undefined,
      permissions: { ...owner, mode },
      followSymlinks: options.follow_symlinks,
      makedirs: options.makedirs,
      dirMode: options.dir_mode,
      backup: options.backup,
      showChanges: options.show_changes && options.show_diff,
      newFileDiff: options.new_file_diff,
      check: command ? { command, folder: options.tmp_dir, extension: options.tmp_ext } : undefined,
    },
    context,
  );
  if (!source || options.keep_source) return answer;
  if ('apply' in answer && !context.step.test)
    return { ...answer, apply: () => Promise.resolve(answer.apply()).finally(() => forgetDownload(source, context)) };
  forgetDownload(source, context);
  return answer;
}

async function wantedContent(
  path: string,
  source: Source | undefined,
  mode: number | undefined,
  options: Options,
  context: StateContext,
): Promise<Content | null> {
  const from = source ?? (await inlineContents(options, context));
  if (from === null || Buffer.isBuffer(from)) return from;
  if (!options.template) return typeof from === 'string' ? encode(from, options) : contentOf(from.file);
  const own = {
    name: path,
    accumulator: accumulatorVariable(context.step, path),
    user: options.user,
    group: options.group,
    mode: mode === undefined ? null : modeText(mode),
  };
  return encode(await renderContent(from, own, options, context), options);
}
