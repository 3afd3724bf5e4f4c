import fs from 'node:fs';
import { root } from './inputs.js';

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

/** esbuild's options for code that runs on Node. */
export const bundling = {
  absWorkingDir: root,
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
};
