// The package provider for dnf and yum.
import { BrineError } from '../../data/errors/errors.ts';
import { failureText } from '../service/provider.ts';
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
import { compareRpm } from './versions.ts';

const FORMAT = '%{NAME}.%{ARCH} %|EPOCH?{%{EPOCH}:}:{}|%{VERSION}-%{RELEASE} rpm\n';
/** Matches a row of a name, a version and a repository. yum breaks the line after a long name. */
const ROW = /^(\w\S*\.\w+)\s+(\d\S*-\S+)\s+\S+ *$/gm;
const ARCHITECTURE = /\.(i[3-6]86|x86_64|aarch64|armv7hl|ppc64(le)?|s390x?)$/;
const UPDATES_EXIST = 100;

function flags({ fromrepo, enablerepo, disablerepo }: PackageOptions): string[] {
  if (fromrepo) return ['--disablerepo=*', `--enablerepo=${fromrepo}`];
  return [...when(disablerepo, `--disablerepo=${disablerepo}`), ...when(enablerepo, `--enablerepo=${enablerepo}`)];
}

/** Writes a package as dnf takes it, with the version between the name and the architecture. */
function spell({ name, version }: PackageTarget): string {
  if (version === null) return name;
  return `${name.replace(ARCHITECTURE, '')}-${version}${ARCHITECTURE.exec(name)?.[0] ?? ''}`;
}

export class Dnf implements PackageProvider {
  readonly name: 'dnf' | 'yum';
  readonly databases = ['rpmdb.sqlite', 'rpmdb.sqlite-wal', 'Packages'].flatMap((file) => [
    `/var/lib/rpm/${file}`,
    `/usr/lib/sysimage/rpm/${file}`,
  ]);
  readonly compare = compareRpm;
  readonly #tool: PackageTool;
  readonly #architecture: string;

  constructor(tool: PackageTool, architecture: string, program: 'dnf' | 'yum') {
    this.name = program;
    this.#tool = tool;
    this.#architecture = architecture;
  }

  normalize(name: string): PackageName {
    return packageName(
      name.replace(/\.(\w+)$/, (suffix, kind) => (kind === 'noarch' || kind === this.#architecture ? '' : suffix)),
    );
  }

  async inventory(): Promise<Inventory> {
    return { installed: this.#versionsIn(await this.#tool.output(['rpm', '-qa', '--queryformat', FORMAT])) };
  }

  async isProvided(name: PackageName): Promise<boolean> {
    return (await this.#tool.attempt(['rpm', '-q', '--whatprovides', name])).retcode === 0;
  }

  async offers(names: readonly PackageName[], options: PackageOptions): Promise<Map<string, AvailableVersions>> {
    const argv = [this.name, '-q', '-y', ...flags(options), 'list', '--showduplicates', ...names];
    const result = await this.#tool.attempt(argv);
    if (result.retcode !== 0 && !/No match/i.test(result.stderr + result.stdout))
      throw new BrineError(`${this.name} failed: ${failureText(result)}`);
    return highestOffers(this.#versionsIn(result.stdout));
  }

  async upgrades(options: PackageOptions): Promise<Map<string, string>> {
    const output = await this.#tool.output(
      [this.name, '-q', '-y', ...flags(options), 'check-update'],
      [0, UPDATES_EXIST],
    );
    const offers = highestOffers(this.#versionsIn(output.replace(/^Obsoleting packages.*/ims, '')));
    return new Map(Array.from(offers, ([name, { candidate }]) => [name, candidate]));
  }

  async inspect(file: string): Promise<{ name: string; version: string }> {
    const output = await this.#tool.output(['rpm', '-qp', '--queryformat', FORMAT, file]);
    const [name = '', version = ''] = output.split(' ');
    return { name: this.normalize(name), version: version.replace(/^0:/, '') };
  }

  async refresh(): Promise<true> {
    await this.#change(['clean', 'expire-cache']);
    await this.#change(['makecache']);
    return true;
  }

  async install(targets: readonly PackageTarget[], options: PackageOptions): Promise<void> {
    // dnf's `install` downgrades to a version that is asked for, but yum needs the command `downgrade`.
    const installed = this.name === 'yum' || options.reinstall ? (await this.inventory()).installed : undefined;
    const verbOf = ({ name, version }: PackageTarget): string => {
      const current = installed?.get(name)?.at(-1);
      if (current === undefined) return 'install';
      const direction = compareRpm(version ?? current, current);
      if (direction < 0) return 'downgrade';
      return direction === 0 && options.reinstall ? 'reinstall' : 'install';
    };
    for (const verb of new Set(targets.map(verbOf)))
      await this.#change([verb, ...targets.filter((target) => verbOf(target) === verb).map(spell)], options);
  }

  installFiles(files: readonly string[], options: PackageOptions): Promise<void> {
    return this.#change([options.reinstall ? 'reinstall' : 'install', ...files], options);
  }

  remove(names: readonly PackageName[]): Promise<void> {
    return this.#change(['remove', ...names]);
  }

  upgrade(names: readonly PackageName[], options: PackageOptions): Promise<void> {
    return this.#change(['upgrade', ...names], options);
  }

  readonly holds = {
    list: async (): Promise<Set<string>> => {
      const output = await this.#tool.output([this.name, '-q', 'versionlock', 'list']);
      // dnf 5 writes a heading; dnf 4 writes name-0:1.2-3.*, and yum 0:name-1.2-3.*
      const found = rows(output, /^(?:Package name: (\S+)|(?:\d+:)?(\w\S*)-[^-\s]+-[^-\s]+)$/gm);
      return new Set(found.map((groups) => groups.join('')));
    },
    set: (names: readonly PackageName[], held: boolean): Promise<void> =>
      this.#change(['versionlock', held ? 'add' : 'delete', ...names]),
  };

  #versionsIn(output: string): Map<string, string[]> {
    const found = rows(output, ROW);
    return groupVersions(
      found.map(([name = '', version = '']) => [this.normalize(name), version.replace(/^0:/, '')]),
      compareRpm,
    );
  }

  async #change(words: readonly string[], options: PackageOptions = {}): Promise<void> {
    await this.#tool.change([
      ...[this.name, '-y', ...flags(options)],
      ...when(options.skip_verify, '--nogpgcheck'),
      ...when(options.install_recommends === false, '--setopt=install_weak_deps=False'),
      ...words,
    ]);
  }
}
