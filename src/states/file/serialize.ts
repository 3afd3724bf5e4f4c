import { equals } from '../../data/values/compare.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { merge } from '../../data/values/merge.ts';
import {
  anything,
  type Checked,
  flag,
  mapping,
  oneOrMany,
  optional,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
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
  name: text,
  dataset: optional(anything),
  dataset_pillar: optional(text),
  user: optional(text),
  group: optional(text),
  mode: optional(fileMode),
  backup: withDefault(backupChoice, false),
  makedirs: flag(false),
  show_changes: flag(true),
  create: flag(true),
  merge_if_exists: flag(false),
  encoding: CONTENTS_PARAMS.encoding,
  encoding_errors: CONTENTS_PARAMS.encoding_errors,
  serializer: optional(text),
  formatter: optional(text),
  serializer_opts: withDefault(oneOrMany(mapping), []),
  deserializer_opts: refused(),
  check_cmd: optional(oneOrMany(text)),
  tmp_dir: optional(text),
  tmp_ext: withDefault(text, ''),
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
  doc: `Write data to a file as YAML, the default, or as JSON.

The data is dataset, or the pillar key in dataset_pillar. With merge_if_exists it is merged into what the file holds, and
a file that has it all keeps its text. The other arguments are those of file.managed.`,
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
