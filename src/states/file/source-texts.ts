// The text that `source` or `sources` gives to a state that edits a file.
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, checkFields, oneOrMany, text, withDefault } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { TextFile } from '../../system/edit/file.ts';
import { chooseSource, SOURCE_PARAMS } from './source.ts';
import { renderContent, TEMPLATE_PARAMS } from './templating.ts';

export const SOURCES_PARAMS = {
  source: SOURCE_PARAMS.source,
  source_hash: SOURCE_PARAMS.source_hash,
  sources: withDefault(oneOrMany(text), []),
  source_hashes: withDefault(oneOrMany(text), []),
  ...TEMPLATE_PARAMS,
  template: withDefault(TEMPLATE_PARAMS.template, true),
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
