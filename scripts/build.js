// Bundles each program of src/cli/bin into dist/bin. Code that a program imports lazily lands in dist/lib.
import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import { bundling } from './bundling.js';
import { inputsHash, root, stamp } from './inputs.js';

const inputs = inputsHash();
const dist = path.join(root, 'dist');
const programs = path.join(root, 'src/cli/bin');

fs.rmSync(dist, { recursive: true, force: true });
await build({
  ...bundling,
  entryPoints: fs.readdirSync(programs).map((name) => path.join(programs, name)),
  outdir: dist,
  entryNames: 'bin/[name]',
  chunkNames: 'lib/[name]-[hash]',
});
for (const name of fs.readdirSync(path.join(dist, 'bin'))) {
  const script = path.join(dist, 'bin', name);
  fs.writeFileSync(script.replace(/\.js$/, ''), `#!/usr/bin/env node\n${fs.readFileSync(script, 'utf8')}`, {
    mode: 0o755,
  });
  fs.rmSync(script);
}
// The web console, which salt-api serves.
await build({
  absWorkingDir: root,
  entryPoints: ['app.tsx', 'app.css', 'index.html'].map((name) => path.join(root, 'src/console', name)),
  outdir: path.join(dist, 'console'),
  loader: { '.html': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox124', 'safari17.5'],
  logLevel: 'warning',
});
fs.writeFileSync(stamp, inputs);
