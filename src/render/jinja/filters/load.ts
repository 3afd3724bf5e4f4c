import { BrineError } from '../../../data/errors.ts';
import { JsonError, parseJson } from '../../../data/json.ts';
import type { Value } from '../../../data/value.ts';
import { loadYaml } from '../../../data/yaml/load.ts';
import { type Filter, takes } from '../builtin.ts';
import { Attributes, type Item } from '../objects.ts';
import { asString, toText } from '../python/convert.ts';

/** Reads text as the filter named `loader` does. `origin` names the text in errors. */
export function loadData(loader: string, text: string, origin: string): Value {
  if (loader === 'load_text') return text;
  if (loader === 'load_yaml') return loadYaml(text, origin);
  try {
    return parseJson(text);
  } catch (error) {
    throw error instanceof JsonError ? new BrineError(`Unable to load json from ${origin}: ${error.message}`) : error;
  }
}

const isModule = (item: Item): boolean => item instanceof Attributes && item.type === 'TemplateModule';

function loading(loader: string): Filter {
  return takes('', (value) => {
    if (isModule(value)) return loadData(loader, toText(value), 'the imported file');
    return loader === 'load_text' ? value : loadData(loader, asString(value), `the text given to ${loader}`);
  });
}

export const LOADING_FILTERS: Record<string, Filter> = {
  load_yaml: loading('load_yaml'),
  load_json: loading('load_json'),
  load_text: loading('load_text'),
};
