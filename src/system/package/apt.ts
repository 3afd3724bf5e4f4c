// The package provider for apt and dpkg.
import { statSync } from 'node:fs';
import { utimes } from 'node:fs/promises';
import {
  type AvailableVersions,
  groupVersions,
  type Inventory,
  packageName,
  type PackageName,
  type PackageOptions,
  type PackageProvider,
  type PackageTarget,
} from './provider.ts';
import { type PackageTool, rows, when } from './tool.ts';
import { compareDebian } from './versions.ts';

const LISTS = '/var/lib/apt/lists';
const FORMAT = '${db:Status-Status}\t${Package}:${Architecture}\t${Version}\t${Provides}\n';
/** Without this, apt reads a name that it does not know as a regular expression. */
const LITERAL = ['-o', 'APT::Cmd::Pattern-Only=true'];
const release = ({ fromrepo }: PackageOptions): string[] => (fromrepo ? ['-t', fromrepo] : []);
const upgradeVerb = ({ dist_upgrade }: PackageOptions): string => (dist_upgrade ? 'dist-upgrade' : 'upgrade');

export class Apt implements PackageProvider {
  readonly name = 'apt';
  readonly databases = ['/var/lib/dpkg/status'];
  readonly compare = compareDebian;
  readonly #tool: PackageTool;
  readonly #architecture: string;

  constructor(tool: PackageTool, architecture: string) {
    this.#tool = tool;
    this.#architecture = architecture;
  }

  normalize(name: string): PackageName {
    return packageName(
      name.replace(/:([\w-]+)$/, (suffix, kind) =>
        ['all', 'any', this.#architecture].includes(String(kind)) ? '' : suffix,
      ),
    );
  }

  async inventory(): Promise<Inventory> {
    const output = await this.#tool.output(['dpkg-query', '--show', `--showformat=${FORMAT}`]);
    const all = rows(output, /^(\S+)\t(\S+)\t(\S+)\t(.*)$/gm);
    const having = (status: RegExp): string[][] => all.filter(([found = '']) => status.test(found));
    const versions = (found: string[][]): Map<string, string[]> =>
      groupVersions(
        found.map(([, name = '', version = '']) => [this.normalize(name), version]),
        compareDebian,
      );
    const installed = having(/^(installed|triggers-)/);
    return {
      installed: versions(installed),
      leftovers: versions(having(/^(config-files|half-|unpacked)/)),
      provided: new Set(installed.flatMap(([, , , provides = '']) => provides.match(/(?<=^|, )[^\s,]+/g) ?? [])),
    };
  }

  async offers(names: readonly PackageName[], options: PackageOptions): Promise<Map<string, AvailableVersions>> {
    const output = await this.#tool.output(['apt-cache', ...LITERAL, ...release(options), 'policy', ...names]);
    const offers = new Map<string, AvailableVersions>();
    for (const [name = '', body = ''] of rows(output, /^(\S+):\n((?: .*\n?)*)/gm)) {
      const candidate = /^ {2}Candidate: (\d\S*)/m.exec(body)?.[1];
      const versions = rows(body, /^ (?:\*{3}| {3}) (\S+) -?\d+/gm).flat();
      if (candidate) offers.set(this.normalize(name), { candidate, versions: versions.sort(compareDebian) });
    }
    return offers;
  }

  async upgrades(options: PackageOptions): Promise<Map<string, string>> {
    const output = await this.#tool.output(['apt-get', '--simulate', ...release(options), upgradeVerb(options)]);
    const found = rows(output, /^Inst (\S+) (?:\[\S+\] )?\((\S+)/gm);
    return new Map(found.map(([name = '', version = '']) => [this.normalize(name), version]));
  }

  async inspect(file: string): Promise<{ name: string; version: string }> {
    const output = await this.#tool.output([
      'dpkg-deb',
      '--show',
      '--showformat=${Package}:${Architecture} ${Version}',
      file,
    ]);
    const [name = '', version = ''] = output.split(' ');
    return { name: this.normalize(name), version };
  }

  async refresh(): Promise<Map<string, boolean | null>> {
    const output = await this.#tool.output(['apt-get', '-q', 'update']);
    // apt leaves the folder's time as it is when no list has changed, and `indexAge` reads that time.
    await utimes(LISTS, new Date(), new Date());
    const found = rows(output, /^(Get|Hit|Ign|Err):\d+ (.*?)(?: \[[^\]]*B\])?$/gm);
    return new Map(found.map(([verb, source = '']) => [source, verb === 'Hit' ? null : verb === 'Get']));
  }

  indexAge(now: number): number {
    return (now - (statSync(LISTS, { throwIfNoEntry: false })?.mtimeMs ?? 0)) / 1000;
  }

  install(targets: readonly PackageTarget[], options: PackageOptions): Promise<void> {
    const words = targets.map(({ name, version }) => (version === null ? name : `${name}=${version}`));
    const pinned = targets.some(({ version }) => version !== null);
    return this.#change([...when(pinned, '--allow-downgrades'), 'install', ...words], options);
  }

  async installFiles(files: readonly string[], options: PackageOptions): Promise<void> {
    // apt brings in dependencies, but knows a package file only by its name.
    if (files.every((file) => file.endsWith('.deb')))
      return this.#change(['--allow-downgrades', 'install', ...files], options);
    const conflicts = options.force_conf_new ? '--force-confnew' : '--force-confold';
    await this.#tool.change(['dpkg', conflicts, '--install', ...files]);
  }

  remove(names: readonly PackageName[], purge: boolean): Promise<void> {
    return this.#change([purge ? 'purge' : 'remove', ...names], {});
  }

  upgrade(names: readonly PackageName[], options: PackageOptions): Promise<void> {
    return this.#change(names.length > 0 ? ['--only-upgrade', 'install', ...names] : [upgradeVerb(options)], options);
  }

  readonly holds = {
    list: async (): Promise<Set<string>> => new Set((await this.#tool.output(['apt-mark', 'showhold'])).match(/\S+/g)),
    set: async (names: readonly PackageName[], held: boolean): Promise<void> => {
      await this.#tool.change(['apt-mark', ...LITERAL, held ? 'hold' : 'unhold', ...names]);
    },
  };

  async #change(words: readonly string[], options: PackageOptions): Promise<void> {
    const conflicts = options.force_conf_new ? ['confnew'] : ['confold', 'confdef'];
    await this.#tool.change([
      ...['apt-get', '-q', '-y', ...LITERAL, ...release(options)],
      ...conflicts.flatMap((choice) => ['-o', `DPkg::Options::=--force-${choice}`]),
      ...when(options.skip_verify, '--allow-unauthenticated'),
      ...when(options.install_recommends === false, '--no-install-recommends'),
      ...when(options.reinstall, '--reinstall'),
      ...words,
    ]);
  }
}
