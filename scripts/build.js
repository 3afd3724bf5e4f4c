// Bundles each program of src/cli/bin into dist/bin. Code that a program imports lazily lands in dist/lib.
import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import { inputsHash, root, stamp } from './inputs.js';

const inputs = inputsHash();
const dist = path.join(root, 'dist');
const programs = path.join(root, 'src/cli/bin');

/** esbuild bundles a plain `require`, but not one made on the spot. dist/ must run without node_modules. */
const bundleLazyRequires = {
  name: 'bundle-lazy-requires',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, (file) => ({
      contents: fs.readFileSync(file.path, 'utf8').replaceAll('createRequire(import.meta.url)(', 'require('),
      loader: 'ts',
    }));
  },
};

fs.rmSync(dist, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: fs.readdirSync(programs).map((name) => path.join(programs, name)),
  outdir: dist,
  entryNames: 'bin/[name]',
  chunkNames: 'lib/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  // Bundled CommonJS libraries load Node's own modules through `require`.
  banner: {
    js: "import { createRequire as __require_ } from 'node:module'; const require = __require_(import.meta.url);",
  },
  plugins: [bundleLazyRequires],
  logLevel: 'warning',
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
