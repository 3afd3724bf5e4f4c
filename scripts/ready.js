// Installs and builds what is missing or stale. It runs before anything is installed, so it needs only Node.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Brine needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}
const { inputsHash, root, stamp } = await import('./inputs.js');

function read(file) {
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined;
}

function needsInstall() {
  // `npm ci` empties node_modules, and a linked one is shared with another checkout.
  if (fs.lstatSync(path.join(root, 'node_modules'), { throwIfNoEntry: false })?.isSymbolicLink()) return false;
  const packagesOf = (lock) => JSON.parse(read(path.join(root, lock)) ?? '{}').packages ?? {};
  // npm writes this record last, so an interrupted installation has none.
  const installed = packagesOf('node_modules/.package-lock.json');
  return Object.entries(packagesOf('package-lock.json')).some(
    ([place, { version, optional }]) => place !== '' && !optional && installed[place]?.version !== version,
  );
}

function step(title, program, args) {
  console.error(`${title}...`);
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`${title} failed${error ? `: ${error.message}` : '.'}`);
  process.exit(status ?? 1);
}

if (needsInstall())
  step('Installing dependencies', 'npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
if (read(stamp) !== inputsHash()) step('Building', process.execPath, ['scripts/build.js']);
