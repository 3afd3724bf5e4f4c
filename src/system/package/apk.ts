// The package provider for Alpine's apk.
import {
  type AvailableVersions,
  groupVersions,
  highestOffers,
  type Inventory,
  packageName,
  type PackageName,
  type PackageOptions,
  type PackageProvider,
  type PackageTarget,
} from './provider.ts';
import { type PackageTool, rows, when } from './tool.ts';
import { compareApk } from './versions.ts';

/** apk joins name and version with a hyphen, as in `py3-yaml-6.0.1-r3`. */
function versionsIn(output: string): Map<string, string[]> {
  const found = rows(output, /^(\S+)-(\d[^-\s]*-r\d+)$/gm);
  return groupVersions(
    found.map(([name = '', version = '']) => [name, version]),
    compareApk,
  );
}

const flags = ({ fromrepo, skip_verify }: PackageOptions): string[] => [
  ...(fromrepo ? ['--repository', fromrepo] : []),
  ...when(skip_verify, '--allow-untrusted'),
];

export class Apk implements PackageProvider {
  readonly name = 'apk';
  readonly databases = ['/lib/apk/db/installed'];
  readonly compare = compareApk;
  readonly normalize = packageName;
  readonly #tool: PackageTool;

  constructor(tool: PackageTool) {
    this.#tool = tool;
  }

  async inventory(): Promise<Inventory> {
    return { installed: versionsIn(await this.#tool.output(['apk', 'info', '-v'])) };
  }

  async isProvided(name: PackageName): Promise<boolean> {
    return (await this.#tool.attempt(['apk', 'info', '--installed', name])).retcode === 0;
  }

  async offers(names: readonly PackageName[], options: PackageOptions): Promise<Map<string, AvailableVersions>> {
    return highestOffers(
      versionsIn(await this.#tool.output(['apk', 'search', ...flags(options), '--exact', '--all', ...names])),
    );
  }

  async upgrades(options: PackageOptions): Promise<Map<string, string>> {
    const output = await this.#tool.output(['apk', 'upgrade', ...flags(options), '--simulate']);
    return new Map(
      rows(output, /Upgrading ([^\s@]+)\S* \(\S+ -> (\S+)\)/g).map(([name = '', version = '']) => [name, version]),
    );
  }

  async refresh(): Promise<true> {
    await this.#tool.output(['apk', 'update']);
    return true;
  }

  async install(targets: readonly PackageTarget[], options: PackageOptions): Promise<void> {
    const words = targets.map(({ name, version }) => (version === null ? name : `${name}=${version}`));
    await this.#tool.change(['apk', 'add', ...flags(options), ...words]);
    if (options.reinstall) await this.#tool.change(['apk', 'fix', '--reinstall', ...targets.map(({ name }) => name)]);
  }

  async installFiles(files: readonly string[], options: PackageOptions): Promise<void> {
    await this.#tool.change(['apk', 'add', ...flags(options), ...files]);
  }

  async remove(names: readonly PackageName[], purge: boolean): Promise<void> {
    await this.#tool.change(['apk', 'del', ...when(purge, '--purge'), ...names]);
  }

  async upgrade(names: readonly PackageName[], options: PackageOptions): Promise<void> {
    await this.#tool.change(['apk', 'upgrade', ...flags(options), ...names]);
  }
}
