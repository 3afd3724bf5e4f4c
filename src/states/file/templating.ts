// Renders the content of file.managed and file.recurse.
import { didYouMean } from '../../data/errors/suggest.ts';
import {
  type Checked,
  mapping,
  optional,
  param,
  type Shape,
  supportedNames,
  type Type,
} from '../../data/schema/types.ts';
import { merge } from '../../data/values/merge.ts';
import { str } from '../../data/values/repr.ts';
import { deepCopy, type Dict, dict, type Fields, isTruthy } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { renderContextOf } from '../../execution/render-context.ts';
import { shownSource } from '../../files/fetch.ts';
import { isSaltUrl, parseSaltUrl } from '../../files/url.ts';
import { readTemplate, renderText } from '../../render/index.ts';
import { keepOrder } from '../../render/jinja/index.ts';
import type { Source } from './source.ts';

const engine: Type<boolean> = {
  expects: 'jinja, the only template engine that Brine has',
  convert(value) {
    if (value === 'jinja') return true;
    return isTruthy(value) ? undefined : false;
  },
};

export const TEMPLATE_PARAMS = {
  template: param(optional(engine), 'Render the content as a template.'),
  context: param(optional(mapping), 'Variables for the template, which are merged over `defaults`.'),
  defaults: param(optional(mapping), 'Variables for the template.'),
};

/** As in Salt, a state's further arguments are variables of its template. */
export type TemplateOptions = Checked<typeof TEMPLATE_PARAMS> & { readonly keywords: Dict };

/** Renders a fetched source, or the text of `contents`. `own` holds the variables that describe the file. */
export async function renderContent(
  from: Source | string,
  own: Fields & { readonly name: string },
  options: TemplateOptions,
  context: StateContext,
): Promise<string> {
  const given = keepOrder(merge(options.defaults ?? dict(), options.context ?? dict()));
  const variables = new Map([...keepOrder(deepCopy(options.keywords)), ...dict(own), ...given]);
  const renderContext = await renderContextOf(context);
  if (typeof from === 'string')
    return renderText(renderContext, {
      name: `contents of ${own.name}`,
      source: from,
      saltenv: context.saltenv,
      variables,
    });
  const { url, file } = from;
  const name = shownSource(url);
  const { path, saltenv = context.saltenv } = isSaltUrl(url) ? parseSaltUrl(url) : {};
  if (!variables.has('source')) variables.set('source', url);
  return renderText(renderContext, { name, source: readTemplate(file, name), saltenv, path, file, variables });
}

/**
 * Warns of arguments that the state does not know. With a template they are its variables, so only a name that is close
 * to a parameter's gets a warning.
 */
export function strayArguments({ template, keywords }: TemplateOptions, params: Shape): string[] {
  return [...keywords.keys()].map(str).flatMap((name) => {
    const hint = didYouMean(name, [...supportedNames(params), 'require', 'watch', 'onchanges', 'unless', 'onlyif']);
    if (!template) return [`'${name}' is not an argument of this state, and was ignored.${hint}`];
    return hint ? [`'${name}' is not an argument of this state, and only the template sees it.${hint}`] : [];
  });
}
