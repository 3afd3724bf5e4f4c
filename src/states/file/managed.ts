import { BrineError } from '../../data/errors/errors.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { type Checked, flag, oneOrMany, optional, refused, text, withDefault } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { type Content, contentOf } from '../../system/fs/content.ts';
import { entryAt } from '../../system/fs/entries.ts';
import { fileMode, modeText } from '../../system/fs/permissions.ts';
import { accumulatorVariable } from './accumulators.ts';
import { CONTENTS_PARAMS, encode, inlineContents } from './contents.ts';
import { backupChoice, convergeFile, modeOrKeep } from './converge.ts';
import { absolutePath, defineFileState, ownerOf, WINDOWS_PARAMS } from './place.ts';
import { chooseSource, forgetDownload, modeOfSource, type Source, SOURCE_PARAMS } from './source.ts';
import { renderContent, strayArguments, TEMPLATE_PARAMS } from './templating.ts';
import { refusedSourceOptions } from './source-options.ts';

const PARAMS = {
  name: text,
  ...SOURCE_PARAMS,
  ...CONTENTS_PARAMS,
  ...TEMPLATE_PARAMS,
  user: optional(text),
  group: optional(text),
  mode: optional(modeOrKeep),
  makedirs: flag(false),
  dir_mode: optional(fileMode),
  replace: flag(true),
  create: flag(true),
  backup: withDefault(backupChoice, false),
  show_changes: flag(true),
  show_diff: flag(true),
  new_file_diff: flag(false),
  follow_symlinks: flag(true),
  check_cmd: optional(oneOrMany(text)),
  tmp_dir: optional(text),
  tmp_ext: withDefault(text, ''),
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
  doc: `Give a file its content, owner and mode.
The content comes from one of source, contents, contents_pillar and contents_grains; with none, it is left alone.
Of a list of sources the first that exists is used. A web source needs source_hash (a hash, or a file of hashes) or skip_verify.
With template: jinja the content is rendered with defaults, context, name and source.
check_cmd is run with the path of a private copy of the new content, and must succeed before the file is replaced.
backup: minion keeps the old file below file_backup in the cache.`,
  params: PARAMS,
  keywords: 'variables',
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
