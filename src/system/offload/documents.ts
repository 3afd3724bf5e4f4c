// Reads and writes documents of any size without blocking the event loop. Small ones are handled at once.
import { parseJson } from '../../data/json/json.ts';
import { fromWire, toWire } from '../../data/json/wire.ts';
import { isLarge } from '../../data/values/large.ts';
import type { Value } from '../../data/values/value.ts';
import { loadYaml } from '../../data/yaml/load.ts';
import { defineTask } from './task.ts';

/** The densest text of these lengths takes some tens of milliseconds. */
const SMALL_YAML = 16 * 1024;
const SMALL_JSON = 256 * 1024;

const yamlTask = defineTask('Parsing the YAML', loadYaml);
const jsonTask = defineTask('Parsing the JSON', parseJson);
const readTask = defineTask('Reading the message', fromWire);
const writeTask = defineTask('Writing the message', toWire);

/** Tells whether the text is short enough to be parsed at once, in any format. */
export const isSmallDocument = (text: string): boolean => text.length <= SMALL_YAML;

export async function loadYamlAsync(text: string, file: string, signal?: AbortSignal): Promise<Value> {
  return text.length <= SMALL_YAML ? loadYaml(text, file) : yamlTask({ signal }, text, file);
}

export async function parseJsonAsync(text: string, signal?: AbortSignal): Promise<Value> {
  return text.length <= SMALL_JSON ? parseJson(text) : jsonTask({ signal }, text);
}

export async function fromWireAsync(text: string): Promise<Value> {
  return text.length <= SMALL_JSON ? fromWire(text) : readTask({}, text);
}

/** The caller must not change the value until the promise has settled. */
export async function toWireAsync(value: Value): Promise<string> {
  return isLarge(value) ? writeTask({}, value) : toWire(value);
}
