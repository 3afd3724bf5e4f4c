import { BrineError, messageOf } from '../../data/errors/errors.ts';
import {
  anything,
  type Checked,
  flag,
  mapping,
  oneOrMany,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { equals } from '../../data/values/compare.ts';
import { merge } from '../../data/values/merge.ts';
import { isDict, type Value } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import type { TextFile } from '../../system/edit/file.ts';
import { fileMode } from '../../system/fs/permissions.ts';
import { CONTENTS_PARAMS, encode } from './contents.ts';
import { backupChoice, convergeFile } from './converge.ts';
import { openTarget } from './editing.ts';
import { defineFileState, ownerOf } from './place.ts';
import { type Serializer, serializerNamed, serializeTask } from './serializers.ts';

const PARAMS = {
  name: param(text, 'The file, as an absolute path.'),
  dataset: param(optional(anything), 'The data to write.'),
  dataset_pillar: param(optional(text), 'The pillar key that holds the data, in place of `dataset`.'),
  user: param(optional(text), 'The owner.'),
  group: param(optional(text), 'The group.'),
  mode: param(optional(fileMode), 'The mode.'),
  backup: param(
    withDefault(backupChoice, false),
    "With `minion`, keep the old file below file_backup in the minion's cache.",
  ),
  makedirs: param(flag(false), 'Make the folders above the file.'),
  show_changes: param(flag(true), 'Report the diff. With False a placeholder stands for it.'),
  create: param(flag(true), 'Create the file if it is missing.'),
  merge_if_exists: param(
    flag(false),
    'Merge the data into what the file holds. A file that has it all keeps its text.',
  ),
  encoding: CONTENTS_PARAMS.encoding,
  encoding_errors: CONTENTS_PARAMS.encoding_errors,
  serializer: param(optional(text), 'The format: `yaml`, which is the default, or `json`.'),
  formatter: param(optional(text), 'The old name of `serializer`.'),
  serializer_opts: param(
    withDefault(oneOrMany(mapping), []),
    'Options for the layout, such as `indent` and `sort_keys`.',
  ),
  deserializer_opts: refused(),
  check_cmd: param(
    optional(oneOrMany(text)),
    'A command that gets the path of a private copy of the new content. It must succeed before the file is replaced.',
  ),
  tmp_dir: param(optional(text), 'The folder for the copy that `check_cmd` gets.'),
  tmp_ext: param(withDefault(text, ''), 'What the name of that copy ends in, such as `.json`.'),
};

type Options = Checked<typeof PARAMS>;

function checkOptions({ serializer, formatter, check_cmd, tmp_ext }: Options): void {
  if (serializer && formatter) throw new BrineError("Give only one of 'serializer' and 'formatter'");
  if (check_cmd && check_cmd.length > 1) throw new BrineError("'check_cmd' of file.serialize must be one command");
  if (tmp_ext.includes('/')) throw new BrineError("'tmp_ext' must not contain a slash");
}

async function datasetOf({ dataset, dataset_pillar }: Options, context: StateContext): Promise<Value> {
  if ((dataset === null) === (dataset_pillar === null))
    throw new BrineError("Give one of 'dataset' and 'dataset_pillar'");
  const found = dataset ?? (await context.call('pillar.get', [dataset_pillar, null]));
  if (found === null) throw new BrineError(`Pillar ${dataset_pillar} does not exist`);
  return found;
}

async function existingData(file: TextFile, serializer: Serializer, signal: AbortSignal): Promise<Value> {
  try {
    return file.text.trim() === '' ? null : await serializer.read(file.text, file.path, signal);
  } catch (error) {
    throw new BrineError(`Cannot merge into ${file.path}, which does not parse: ${messageOf(error)}`);
  }
}

function merged(existing: Value, dataset: Value): Value {
  if (existing === null) return dataset;
  if (isDict(existing) && isDict(dataset)) return merge(existing, dataset, 'recurse');
  throw new BrineError('merge_if_exists needs a mapping, both in the file and as the dataset');
}

export const serialize = defineFileState({
  doc: 'Write data to a file as YAML, the default, or as JSON.',
  example: { id: '/etc/app/settings.json', args: ['serializer: json', 'dataset: {port: 8080, workers: 4}'] },
  params: PARAMS,
  async run(options, context) {
    checkOptions(options);
    const file = await openTarget(options.name);
    if (!file.exists && !options.create)
      return { result: true, comment: `File ${file.path} is not present and is not set for creation` };
    const format = options.serializer ?? options.formatter ?? 'yaml';
    const serializer = serializerNamed(format);
    const existing = options.merge_if_exists ? await existingData(file, serializer, context.signal) : null;
    const data = merged(existing, await datasetOf(options, context));
    const layout = new Map(options.serializer_opts.flatMap((each) => [...each]));
    const content = encode(await serializeTask(context, format, data, layout, options.encoding !== null), options);
    const [command] = options.check_cmd ?? [];
    return convergeFile(
      {
        path: file.path,
        content: equals(existing, data) ? null : content,
        fromSource: false,
        permissions: { ...(await ownerOf(options, context)), mode: options.mode ?? undefined },
        followSymlinks: true,
        makedirs: options.makedirs,
        dirMode: null,
        backup: options.backup,
        showChanges: options.show_changes,
        check: command ? { command, folder: options.tmp_dir, extension: options.tmp_ext } : undefined,
      },
      context,
    );
  },
});
