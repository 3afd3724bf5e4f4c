// Writes a reference page from declarations.
import type { Signature } from '../../src/data/schema/function.ts';
import type { Registry } from '../../src/data/schema/registry.ts';
import { repr } from '../../src/data/values/repr.ts';
import { type Data, toValue } from '../../src/data/values/value.ts';

const NOTE = `Generated from the declarations by \`npm run docs\`. A parameter without a default is required, and those after \`*\` or
\`*name\` are given by name. A refused option is one of Salt's that Brine lacks: any value but Salt's default is an error.`;

function parameters({ params, rest, keywords, keywordOnly = [] }: Signature): string[] {
  const written = (byName: boolean): string[] =>
    Object.entries(params)
      .filter(([name, type]) => !type.refused && keywordOnly.includes(name) === byName)
      .map(([name, { fallback }]) => (fallback ? `${name}=${repr(toValue(fallback.value as Data))}` : name));
  const named = written(true);
  const divider = rest !== undefined || named.length > 0 ? [`*${rest ?? ''}`] : [];
  return [...written(false), ...divider, ...named, ...(keywords === undefined ? [] : [`**${keywords}`])];
}

export function entry(name: string, signature: Signature): string {
  const [summary = ''] = signature.doc.split('\n\n');
  const refused = Object.keys(signature.params).filter((param) => signature.params[param]?.refused);
  const taken = parameters(signature).join(', ');
  return [
    `- **\`${name}\`**${taken && ` \`(${taken})\``}`,
    `  ${summary.replace(/\s*\n\s*/g, ' ')}`,
    ...(refused.length > 0 ? [`  Refused: ${refused.map((param) => `\`${param}\``).join(', ')}.`] : []),
  ].join('<br>\n');
}

/** Each registry's key is what stands before its modules' names in headings. */
export async function page(
  title: string,
  use: string,
  registries: Record<string, Registry<Signature>>,
): Promise<string> {
  const headings: string[] = [];
  const sections: string[] = [];
  for (const [prefix, registry] of Object.entries(registries)) {
    const all = [...(await registry.all())];
    for (const module of registry.moduleNames()) {
      const entries = all.filter(([name]) => name.startsWith(`${module}.`)).map((each) => entry(...each));
      headings.push(prefix + module);
      sections.push(`## ${prefix}${module}`, entries.join('\n'));
    }
  }
  const contents = headings.map((heading) => `[${heading}](#${heading.replaceAll(' ', '-')})`).join(', ');
  return `${[`# ${title}`, use, NOTE, contents, ...sections].join('\n\n')}\n`;
}
