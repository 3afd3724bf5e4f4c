// The interface that each package manager implements.
import { BrineError } from '../../data/errors/errors.ts';
import { text, type Type } from '../../data/schema/types.ts';

/** A name that no tool can take for an option, a path or a pattern. Make one with `packageName`. */
export type PackageName = string & { readonly checked: unique symbol };

/** To apt, a `-` at the end of a name asks for the package's removal. */
const isPackageName = (name: string): name is PackageName => /^\w[\w+.:@()-]{0,254}(?<!-)$/.test(name);

export function packageName(name: string): PackageName {
  if (isPackageName(name)) return name;
  throw new BrineError(
    `${JSON.stringify(name.slice(0, 80))} is not a package's name: one starts with a letter or digit, holds only those and _+.:@()-, and does not end in '-'`,
  );
}

/** The name of a repository or release, or several with commas between them. */
export const repository: Type<string> = {
  expects: "a repository's name, without spaces or a '-' first",
  convert: (value) => /^[^-\s]\S*$/.exec(text.convert(value) ?? '')?.[0],
};

/** Each package's versions, oldest first. Only rpm has several at once, for kernels. */
export type Versions = ReadonlyMap<string, readonly string[]>;

export interface Inventory {
  readonly installed: Versions;
  /** Removed packages whose configuration files remain. */
  readonly leftovers?: Versions;
  /** The virtual names that installed packages provide, where the one query gives them. */
  readonly provided?: ReadonlySet<string>;
}

export interface AvailableVersions {
  /** The version that the tool would choose. */
  readonly candidate: string;
  readonly versions: readonly string[];
}

export interface PackageTarget {
  readonly name: PackageName;
  /** An exact version that the index offers, or null for the tool's choice. */
  readonly version: string | null;
}

export interface PackageOptions {
  readonly fromrepo?: string | null;
  readonly enablerepo?: string | null;
  readonly disablerepo?: string | null;
  readonly skip_verify?: boolean;
  readonly install_recommends?: boolean;
  readonly reinstall?: boolean;
  readonly dist_upgrade?: boolean;
  readonly force_conf_new?: boolean;
}

/** What a package manager can do. A method whose command fails rejects with the command's output. */
export interface PackageProvider {
  readonly name: 'apt' | 'apk' | 'dnf' | 'yum';
  /** Files of which at least one changes whenever a package is installed or removed. */
  readonly databases: readonly string[];
  compare(first: string, second: string): number;
  /** Gives the name as the inventory has it, without the machine's own architecture. */
  normalize(name: string): PackageName;
  inventory(): Promise<Inventory>;
  /** Tells whether an installed package provides this name. A provider needs it only if its inventory does not say. */
  isProvided?(name: PackageName): Promise<boolean>;
  offers(names: readonly PackageName[], options: PackageOptions): Promise<Map<string, AvailableVersions>>;
  /** Gives the new version of each package that `upgrade` would change. */
  upgrades(options: PackageOptions): Promise<Map<string, string>>;
  /** Gives the name and version in a package file, if the tool can tell. */
  inspect?(file: string): Promise<{ name: string; version: string }>;
  /**
   * Refreshes the index. If the tool reports on each source, the answer has true for fetched, null for unchanged and
   * false for failed.
   */
  refresh(): Promise<Map<string, boolean | null> | true>;
  /** Gives the seconds since the index was refreshed. */
  indexAge?(now: number): number;
  install(targets: readonly PackageTarget[], options: PackageOptions): Promise<void>;
  installFiles(files: readonly string[], options: PackageOptions): Promise<void>;
  remove(names: readonly PackageName[], purge: boolean): Promise<void>;
  /** With no names, it upgrades everything. */
  upgrade(names: readonly PackageName[], options: PackageOptions): Promise<void>;
  readonly holds?: {
    list(): Promise<Set<string>>;
    set(names: readonly PackageName[], held: boolean): Promise<void>;
  };
}

/** Groups pairs of name and version. */
export function groupVersions(
  pairs: Iterable<readonly [string, string]>,
  compare: (first: string, second: string) => number,
): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [name, version] of pairs) {
    const versions = groups.get(name) ?? [];
    if (!versions.includes(version)) versions.push(version);
    versions.sort(compare);
    groups.set(name, versions);
  }
  return groups;
}

/** Takes the highest version of each package for its candidate, as apk and dnf do. */
export function highestOffers(available: Versions): Map<string, AvailableVersions> {
  return new Map(Array.from(available, ([name, versions]) => [name, { candidate: versions.at(-1) ?? '', versions }]));
}
