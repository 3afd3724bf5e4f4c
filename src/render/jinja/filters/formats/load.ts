// The filters that parse YAML and JSON text.
import { BrineError } from '../../../../data/errors/errors.ts';
import { JsonError, parseJson } from '../../../../data/json/json.ts';
import type { Value } from '../../../../data/values/value.ts';
import { loadYaml } from '../../../../data/yaml/load.ts';
import { isSmallDocument, loadYamlAsync, parseJsonAsync } from '../../../../system/offload/documents.ts';
import { type Filter, takes } from '../../builtin.ts';
import type { Budget } from '../../limits/budget.ts';
import { mapError, type MaybePromise } from '../../maybe-promise.ts';
import { Attributes, type Item } from '../../objects.ts';
import { asString, toText } from '../../python/convert.ts';

/** Reads text as the filter named `loader` does. `origin` names the text in errors. */
export function loadData(loader: string, text: string, origin: string, budget: Budget): MaybePromise<Value> {
  if (loader === 'load_text') return text;
  const isYaml = loader === 'load_yaml';
  function load(): MaybePromise<Value> {
    if (isSmallDocument(text)) return isYaml ? loadYaml(text, origin) : parseJson(text);
    return budget.offload(({ signal }) =>
      isYaml ? loadYamlAsync(text, origin, signal) : parseJsonAsync(text, signal),
    );
  }
  return mapError(load, (error) =>
    error instanceof JsonError
      ? new BrineError(`Cannot parse the JSON of ${origin}: ${error.message}`)
      : (error as Error),
  );
}

const isModule = (item: Item): boolean => item instanceof Attributes && item.type === 'TemplateModule';

function loading(loader: string): Filter {
  const operandOf = takes('', (value: Value) => value);
  return (input, given, scope, name) => {
    const value = operandOf(input, given, scope, name);
    if (isModule(value)) return loadData(loader, toText(value), 'the imported file', scope.budget);
    if (loader === 'load_text') return value;
    return loadData(loader, asString(value), `the text given to ${loader}`, scope.budget);
  };
}

export const LOADING_FILTERS: Record<string, Filter> = {
  load_yaml: loading('load_yaml'),
  load_json: loading('load_json'),
  load_text: loading('load_text'),
};
