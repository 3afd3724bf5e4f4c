// Package management through apt, apk, dnf or yum. A name is checked before it reaches a tool, so that none can pass
// for an option, and changes are read from the package database, never assumed.
import { BrineError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict } from '../../data/values/value.ts';
import { which } from '../process/which.ts';
import { Apk } from './apk.ts';
import { Apt } from './apt.ts';
import { Dnf } from './dnf.ts';
import { type PackageCache, Packages } from './packages.ts';
import type { PackageProvider } from './provider.ts';
import { PackageTool } from './tool.ts';

/** What package management needs. The context of a function or of a state has these members. */
export interface PackageHost {
  readonly config: { readonly providers: Dict };
  readonly grains: Dict;
  readonly signal: AbortSignal;
  /** In a state run, this gives the values that all of its states share. */
  readonly step?: { shared<T>(key: { create(): T }): T };
}

const FAMILIES = new Map([
  ['Debian', 'apt'],
  ['Alpine', 'apk'],
  ['RedHat', 'yumpkg'],
]);
const CACHE = { create: (): PackageCache => ({ index: 'unknown' }) };

/** Gives this machine's packages. The states of one run share what is known of them. */
export function packagesOf(machine: PackageHost): Packages {
  return new Packages(providerOf(machine), machine.step?.shared(CACHE) ?? CACHE.create());
}

function providerOf({ config, grains, signal }: PackageHost): PackageProvider {
  const family = str(grains.get('os_family') ?? null);
  const name = str(config.providers.get('pkg') ?? FAMILIES.get(family) ?? family);
  const tool = new PackageTool(signal);
  const architecture = str(grains.get('osarch') ?? '');
  if (name === 'apt' || name === 'aptpkg') return new Apt(tool, architecture);
  if (name === 'apk' || name === 'apkpkg') return new Apk(tool);
  if (name === 'dnf' || name === 'yum') return new Dnf(tool, architecture, name);
  if (name === 'yumpkg') return new Dnf(tool, architecture, which('dnf') ? 'dnf' : 'yum');
  throw new BrineError(
    `There is no package provider for '${name}'. In 'providers', set 'pkg' to apt, apk, dnf or yum.`,
  );
}
