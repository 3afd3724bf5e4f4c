import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { cacheFolders, privateFolder } from '../../src/bus/server/cache.ts';

/** What tests can `apt-get install` in a container, which has no network. */
const PACKAGES = ['nginx', 'cron', 'git', 'openssh-server', 'openssh-client', 'sudo', 'openrc'];

const RECIPE = path.join(import.meta.dirname, 'image.sh');

/** The Debian mirror and release that this machine's apt uses. */
function debianSource(): { mirror: string; release: string } {
  const query = ['indextargets', '--format', '$(REPO_URI) $(CODENAME)', 'Label: Debian', 'Identifier: Packages'];
  const [, mirror, release] = /^(\S+) ([a-z]+)$/m.exec(execFileSync('apt-get', query, { encoding: 'utf8' })) ?? [];
  if (!mirror || !release) throw new Error('apt knows no Debian mirror: use a Debian machine, and run apt-get update');
  return { mirror, release };
}

/** The root folder of a Debian system with systemd. It is built on first use, and kept in the user's cache. */
export function debianImage(): string {
  if (process.geteuid?.() !== 0) throw new Error('The system tests need root, debootstrap and systemd-container');
  const { mirror, release } = debianSource();
  const key = createHash('sha256').update(fs.readFileSync(RECIPE)).update(PACKAGES.join()).digest('hex').slice(0, 12);
  const cache = privateFolder(cacheFolders(process.env));
  const image = path.join(cache, `debian-${release}-${key}`);
  if (!fs.existsSync(image)) {
    console.log(`Building ${image}, once`);
    // In a mount namespace of its own, what debootstrap mounts cannot outlive it.
    const build = ['unshare', '--mount', 'sh', RECIPE, image, release, mirror, ...PACKAGES];
    execFileSync('flock', [path.join(cache, 'debian.lock'), ...build], { stdio: ['ignore', 'ignore', 'inherit'] });
  }
  return image;
}

/** Vitest's global set-up: the build is not charged to the first test's time-out. */
export function setup(): void {
  debianImage();
}
