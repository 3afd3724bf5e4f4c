import { dict } from '../../../src/data/values/value.ts';
import { type JinjaOptions, renderJinja } from '../../../src/render/jinja/index.ts';

export async function render(source: string, options: Partial<JinjaOptions> = {}): Promise<string> {
  return renderJinja(source, { file: 'top.sls', variables: dict(), ...options });
}

export function loader(files: Record<string, string>): JinjaOptions['load'] {
  return async (name) => (files[name] === undefined ? undefined : { name, source: files[name] });
}
