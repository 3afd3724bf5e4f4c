// Reads which packages are asked for, and decides which versions meet the request.
import { ArgumentError } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { check, flag, optional, param, text, type Type } from '../../data/schema/types.ts';
import { isDict, isList, type Value } from '../../data/values/value.ts';
import { type PackageName, type PackageProvider, repository } from './provider.ts';
import { withoutEpoch } from './versions.ts';

export interface PackageSpec {
  readonly name: PackageName;
  /** A version or a range such as `1.2-1`, `1.2*`, `>=1.2,<2` or `latest`. With `null`, any version will do. */
  readonly version: string | null;
}

export type PackageEntry = readonly [name: string, detail: string | null];

function entriesOf(item: Value): PackageEntry[] {
  if (!isDict(item)) return [[check(text, item, 'package'), null]];
  return Array.from(item, ([name, detail]) => [check(text, name, 'package'), check(optional(text), detail, 'version')]);
}

/** The form of `pkgs` and `sources`. */
export const entries: Type<PackageEntry[]> = {
  expects: 'a list of names, or of name: value pairs',
  convert(value) {
    if (isList(value)) return value.flatMap(entriesOf);
    return isDict(value) ? entriesOf(value) : undefined;
  },
};

/** The parameters that choose among repositories. */
export const REPOSITORIES = {
  fromrepo: param(
    optional(repository),
    'Where to take packages from: a release for apt, the only repository for dnf, or a further one for apk.',
  ),
  enablerepo: param(
    optional(repository),
    'With dnf or yum, a repository to enable for this call. `fromrepo` wins over it.',
  ),
  disablerepo: param(
    optional(repository),
    'With dnf or yum, a repository to disable for this call. `fromrepo` wins over it.',
  ),
};
/** The parameters of every function that installs packages. */
export const INSTALLING = {
  skip_verify: param(flag(false), 'Accept packages whose signature cannot be checked.'),
  install_recommends: param(flag(true), 'With apt and dnf, also install what a package recommends.'),
  force_conf_new: param(flag(false), 'With apt, let a package replace configuration files that were edited.'),
};

/** `pkgs` wins over `name`, which may hold several names with commas between them. */
export function specsOf(
  given: { name: string | null; version?: string | null; pkgs: readonly PackageEntry[] | null },
  provider: PackageProvider,
): PackageSpec[] {
  if (given.pkgs === null && given.name === null) throw new ArgumentError("Give 'name' or 'pkgs'");
  const asked = given.pkgs ?? (given.name ?? '').split(',').map((name) => [name.trim(), given.version] as const);
  return asked.map(([name, version]) => ({ name: provider.normalize(name), version: version || null }));
}

const OUTCOMES: Record<string, readonly number[]> = {
  '<': [-1],
  '<=': [-1, 0],
  '=': [0],
  '==': [0],
  '>=': [0, 1],
  '>': [1],
  '!=': [-1, 1],
};

export interface VersionMatching {
  /** With `null`, the epoch is ignored unless the spec has one. */
  readonly ignore_epoch?: boolean | null;
  /** An exact version stands for that one or a later one. */
  readonly allow_updates?: boolean;
}

/** Tells whether a version meets all the comma-separated conditions of a spec. */
export function satisfies(
  version: string,
  spec: string | null,
  provider: Pick<PackageProvider, 'compare'>,
  { ignore_epoch, allow_updates }: VersionMatching = {},
): boolean {
  return (spec?.split(',') ?? []).every((condition) => {
    const [, operator = '=', wanted] = /^\s*([<>=!]=|[<>=])?\s*([\w*][\w.+~^:*-]*)\s*$/.exec(condition) ?? [];
    if (wanted === undefined)
      throw new ArgumentError(`'${spec}' is not a version. Write one such as 1.2-1, 1.2* or >=1.2,<2`);
    const trim = (ignore_epoch ?? !/^\d+:/.test(wanted)) ? withoutEpoch : String;
    const outcomes = OUTCOMES[allow_updates && operator.startsWith('=') ? '>=' : operator] ?? [];
    if (globMatcher(trim(wanted))(trim(version))) return outcomes.includes(0);
    const difference = provider.compare(trim(version), trim(wanted));
    return outcomes.includes(difference);
  });
}
