// Asks pip what it would install, for a dry run that must run no package's code. `pip install --dry-run` runs the
// setup.py of any source package that it meets, so pip is shown only wheels, chosen by name from an index.
import { canonicalName, type Distribution, type Pip } from './pip.ts';

export interface PreviewRequest {
  /** Requirements, and the lines of requirements files. */
  readonly lines: readonly string[];
  /** pip's options, each as one word. */
  readonly options: readonly string[];
  /** The variables with which pip runs. */
  readonly env: NodeJS.ProcessEnv;
}

/**
 * Matches a name with extras, versions and markers. A path or a URL, which pip would build whatever it is told, does
 * not match.
 */
const BY_NAME = /^([a-z\d][\w.-]*)\s*(?:\[[\w\s,.-]*\])?[\w\s.,*+!<>=~()]*(?:;[^@/]*)?$/i;
const ARCHIVE = /\.(zip|whl|tar|tgz|tbz|txz|tlz|gz|bz2|xz|lz|lzma)\s*(\[|;|$)/i;
const INDEX_OPTION =
  /^--((index-url|extra-index-url|find-links|trusted-host|cert|cache-dir)=|(no-index|no-cache-dir|pre)$)/;
const HARMLESS_OPTION = /^--(exists-action=|(upgrade|force-reinstall|ignore-installed|no-deps)$)/;
/** Each of these can bring in a path or a URL. */
const REQUIREMENT_VARIABLES = ['PIP_REQUIREMENT', 'PIP_CONSTRAINT', 'PIP_EDITABLE'];

/** Gives the lines of a requirements file that are not empty, without their comments and hashes. */
export function requirementLines(content: string): string[] {
  return content
    .replace(/\\\r?\n/g, ' ')
    .split('\n')
    .map((line) => line.replace(/(^|\s)#.*|\s--hash[= ]\S+/g, '').trim())
    .filter(Boolean);
}

/**
 * Gives the named packages that would be installed, without what they depend on, or `undefined` if that cannot be told
 * safely.
 */
export async function preview(pip: Pip, { lines, options, env }: PreviewRequest): Promise<Distribution[] | undefined> {
  const kept = options.filter((option) => !option.startsWith('--no-binary='));
  const isSafe =
    lines.every((line) => BY_NAME.test(line) && !ARCHIVE.test(line)) &&
    kept.every((option) => INDEX_OPTION.test(option) || HARMLESS_OPTION.test(option)) &&
    !REQUIREMENT_VARIABLES.some((name) => env[name]);
  if (!isSafe) return undefined;
  // A wheel may depend on a URL, so dependencies are not followed.
  const forecast = await pip.forecast([...kept, '--only-binary=:all:', '--no-deps', ...lines]);
  if (forecast?.length !== 0 || !kept.includes('--upgrade')) return forecast;
  // No wheel is newer, but a source package may be.
  const outdated = await pip.outdated(kept.filter((option) => INDEX_OPTION.test(option)));
  return lines.some((line) => outdated.has(canonicalName(BY_NAME.exec(line)?.[1] ?? ''))) ? undefined : [];
}
