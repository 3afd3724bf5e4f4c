// The filters that write a value as JSON, as YAML or as a shell word.
import { dumpJson, type JsonOptions } from '../../../../data/json/json.ts';
import { isDict, isList, type Value } from '../../../../data/values/value.ts';
import { dumpYaml } from '../../../../data/yaml/dump.ts';
import { escapeText } from '../../../../data/yaml/quoting.ts';
import { quoteWord } from '../../../../system/process/words.ts';
import { type Filter, takes } from '../../builtin.ts';
import { checkTextSize } from '../../limits/budget.ts';
import { Markup, Safe } from '../../objects.ts';
import { asDict, asInteger, asString, toData, toText, truth, unpack, wrongType } from '../../python/convert.ts';
import { inYamlOrder } from '../../python/ordered.ts';

function asIndent(indent: Value): JsonOptions['indent'] {
  if (indent === null || typeof indent === 'string') return indent;
  checkTextSize(asInteger(indent));
  return asInteger(indent);
}

function toJson(
  value: Value,
  indent: Value = null,
  sortKeys: Value = false,
  ascii: Value = true,
  separators: Value = null,
): Safe {
  const [comma = '', colon = ''] = separators === null ? [] : unpack(separators, 2).map(asString);
  const text = dumpJson(toData(value), {
    indent: asIndent(indent),
    sortKeys: truth(sortKeys),
    ensureAscii: truth(ascii),
    separators: separators === null ? null : [comma, colon],
  });
  return new Safe(text.replace(/[<>&']/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`));
}

function toYaml(value: Value, flow: Value = true): Safe {
  const text = dumpYaml(inYamlOrder(toData(value)), { sortKeys: false, flow: flow === null ? null : truth(flow) });
  return new Markup(text.trim().replace(/\n\.\.\.$/, ''));
}

const doubleQuoted = (value: Value): Safe => new Safe(`"${escapeText(toText(value), false)}"`);

export const SERIALISING_FILTERS: Record<string, Filter> = {
  json: takes(
    'sort_keys? indent?',
    (value, sortKeys = true, indent = null) =>
      new Markup(dumpJson(toData(value), { sortKeys: truth(sortKeys), indent: asIndent(indent), ensureAscii: false })),
  ),
  tojson: takes('indent? sort_keys? ensure_ascii? separators?', toJson),
  yaml: takes('flow_style?', toYaml),
  yaml_dquote: takes('', doubleQuoted),
  // Between single quotes, a lone line break would be read back as a space.
  yaml_squote: takes('', (value) => new Safe(`'${toText(value).replaceAll("'", "''").replace(/\n+/g, '\n$&')}'`)),
  dict_to_sls_yaml_params: takes('flow_style?', (value, flow = false) =>
    toYaml(
      Array.from(asDict(value), (pair) => new Map([pair])),
      flow,
    ),
  ),
  yaml_encode: takes('', (value) => {
    if (isList(value) || isDict(value)) wrongType('a single value', value);
    return typeof value === 'string' ? doubleQuoted(value) : toYaml(value);
  }),
  // The result is not marked safe, because quoting for the shell does not protect the YAML around it.
  quote: takes('', (value) => quoteWord(truth(value) ? asString(value) : '')),
};
