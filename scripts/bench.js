// Node 20 cannot run TypeScript, so the benchmark is bundled first.
import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundling } from './bundling.js';
import { root } from './inputs.js';

const outdir = path.join(root, 'dist/bench');
/** The benchmark shares files with the tests, but not the parts of them that call the test runner. */
const withoutVitest = {
  name: 'without-vitest',
  setup: ({ onResolve }) => onResolve({ filter: /^vitest$/ }, () => ({ external: true, sideEffects: false })),
};
await build({
  ...bundling,
  entryPoints: ['test/bench/main.ts', 'test/bench/swarm.ts'],
  outdir,
  splitting: true,
  format: 'esm',
  // Bundled CommonJS libraries load Node's own modules through `require`.
  banner: {
    js: "import { createRequire as __require_ } from 'node:module'; const require = __require_(import.meta.url);",
  },
  plugins: [...bundling.plugins, withoutVitest],
});
fs.writeFileSync(path.join(outdir, 'package.json'), '{ "type": "module" }\n');
await import(pathToFileURL(path.join(outdir, 'main.js')));
