// The text that `source` or `sources` gives to a state that edits a file.
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, checkFields, oneOrMany, param, text, withDefault } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { TextFile } from '../../system/edit/file.ts';
import { chooseSource, SOURCE_PARAMS } from './source.ts';
import { renderContent, TEMPLATE_PARAMS } from './templating.ts';

export const SOURCES_PARAMS = {
  source: param(
    SOURCE_PARAMS.source,
    'A file that holds the text: a `salt://` or web URL, or a path. Of a list, the first that exists is used.',
  ),
  source_hash: param(SOURCE_PARAMS.source_hash, 'The hash of `source`, or a file of hashes. A web source needs it.'),
  sources: param(withDefault(oneOrMany(text), []), 'Several files whose texts are all used, in place of `source`.'),
  source_hashes: param(withDefault(oneOrMany(text), []), 'The hash of each of `sources`, in the same order.'),
  ...TEMPLATE_PARAMS,
  template: param(
    withDefault(TEMPLATE_PARAMS.template, true),
    'The sources are rendered with Jinja unless this is None or False.',
  ),
};

/** One text for each of `sources`. A list in `source` holds alternatives, as in file.managed. */
export async function sourceTexts(
  options: Checked<typeof SOURCES_PARAMS> & { readonly name: string },
  context: StateContext,
): Promise<string[]> {
  const { name, source, source_hash, sources, source_hashes } = options;
  if (source && sources.length > 0) throw new BrineError("Give only one of 'source' and 'sources'");
  if (source_hash && source_hashes.length > 0)
    throw new BrineError("Give only one of 'source_hash' and 'source_hashes'");
  const wanted = source
    ? [{ source, source_hash }]
    : sources.map((url, index) => ({ source: [{ url, hash: source_hashes[index] }] }));
  const texts: string[] = [];
  for (const each of wanted) {
    const fetching = { ...checkFields(SOURCE_PARAMS, dict()), ...each };
    const found = await chooseSource(fetching, { path: name, reusable: false }, context);
    texts.push(
      options.template
        ? await renderContent(found, { name }, { ...options, keywords: dict() }, context)
        : (await TextFile.open(found.file)).text,
    );
  }
  return texts;
}
