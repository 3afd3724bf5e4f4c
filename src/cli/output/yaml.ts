// The yaml outputter. A negative indent selects YAML's flow style.
import type { Value } from '../../data/values/value.ts';
import { dumpYaml } from '../../data/yaml/dump.ts';
import type { OutputOptions } from './outputter.ts';

export function render(value: Value, { indent = 2 }: OutputOptions): string {
  return dumpYaml(value, { flow: indent < 0, indent });
}
