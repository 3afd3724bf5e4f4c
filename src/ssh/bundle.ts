// Packs what salt-ssh installs on a host: Brine's bundle, and this machine's Node if the host has none that is new
// enough.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createGzip } from 'node:zlib';
import { pack } from 'tar-stream';
import { MARK } from './messages.ts';
import type { RosterHost } from './roster.ts';
import { quote } from './shell.ts';

export const PLATFORM = `${os.type()} ${os.machine()}`;
const NODE = `node-${process.versions.node}`;
const IS_NEW_ENOUGH =
  'const [a, b] = process.versions.node.split(".").map(Number); process.exit(a * 100 + b < 2019 ? 1 : 0)';

/**
 * Gives shell code that prepares salt-ssh's folder. Code is run from there, so it must be the user's own and closed to
 * others.
 */
const enter = ({
  thin_dir,
}: RosterHost): string => `home=${thin_dir === null ? '"$HOME/.cache/brine-ssh"' : `${quote(thin_dir)}"/brine-ssh-$(id -u)"`}
(umask 077; mkdir -p "$home") && [ -O "$home" ] && [ ! -h "$home" ] && chmod 700 "$home" ||
  { echo "$home is not a folder of this user's own. Set thin_dir." >&2; exit 1; }
`;

export class Bundle {
  readonly #files = new Map<string, Buffer>();
  readonly #name: string;

  /** `dist` is the folder that the build has made. */
  constructor(dist: string) {
    const python = fs
      .readdirSync(path.join(dist, 'python'), { recursive: true, encoding: 'utf8' })
      .filter((each) => each.endsWith('.py'));
    const libraries = ['launch', 'brine', 'helper', 'systeminformation'].map((name) => `lib/${name}.cjs`);
    const names = ['package.json', 'bin/salt-ssh', ...libraries];
    const hash = createHash('sha256');
    for (const name of [...names, ...python.toSorted().map((each) => `python/${each}`)]) {
      const content = fs.readFileSync(path.join(dist, name));
      this.#files.set(name, content);
      hash.update(name).update(content);
    }
    this.#name = `brine-${hash.digest('hex').slice(0, 16)}`;
  }

  /** Gives a script that starts Brine on the host, or else reports what the host lacks. */
  startScript(host: RosterHost): string {
    const need = (what: string): string => `{ printf '\\n%s\\n' "${MARK}{\\"need\\": \\"${what}\\"}"; exit; }`;
    return `${enter(host)}for node in "$home/${NODE}" node nodejs ''; do "$node" -e '${IS_NEW_ENOUGH}' </dev/null 2>/dev/null && break; done
[ -n "$node" ] || ${need('node for $(uname -sm)')}
[ -d "$home/${this.#name}" ] || ${need('bundle')}
exec "$node" "$home/${this.#name}/bin/salt-ssh" --guest "$home"`;
  }

  /** Gives a script that installs `what` completely or not at all, and the data to send to that script's input. */
  installer(host: RosterHost, what: 'bundle' | 'node'): [string, NodeJS.ReadableStream] {
    const draft = `${enter(host)}set -e; draft=$(mktemp -d "$home/draft.XXXXXX"); trap 'rm -rf "$draft"' EXIT; cd "$draft"\n`;
    if (what === 'node')
      return [
        `${draft}gzip -d > node; chmod 700 node; ./node -e 0; rm -f "$home"/node-*; mv node "$home/${NODE}"`,
        fs.createReadStream(process.execPath).pipe(createGzip({ level: 1 })),
      ];
    const archive = pack();
    for (const [name, content] of this.#files) archive.entry({ name: `${this.#name}/${name}`, mode: 0o600 }, content);
    archive.finalize();
    // A run with an older bundle may be under way, so old bundles are removed only after a day.
    const tidy = `find "$home" -maxdepth 1 -name 'brine-*' -mtime +0 -exec rm -rf {} +`;
    return [
      `${draft}gzip -d | tar xmof -; ${tidy}; mv ${this.#name} "$home/" || [ -d "$home/${this.#name}" ]`,
      archive.pipe(createGzip()),
    ];
  }
}
