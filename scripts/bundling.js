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

/** systeminformation has a file of its own beside the bundles, so that only a process that uses it reads it. */
const separateSystemInformation = {
  name: 'separate-systeminformation',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\/library\.ts$/ }, ({ importer }) =>
      importer.endsWith('/src/system/information/index.ts')
        ? { path: './systeminformation.cjs', external: true }
        : undefined,
    );
  },
};

/** The build copies koffi's loader to this place beside the bundles, because it finds its native code from there. */
export const KOFFI_LOADER = 'koffi/src/koffi/indirect.cjs';

const separateKoffi = {
  name: 'separate-koffi',
  setup({ onResolve }) {
    onResolve({ filter: /^koffi\/indirect$/ }, () => ({ path: `./native/${KOFFI_LOADER}`, external: true }));
  },
};

/** esbuild's options for code that runs on Node. */
export const bundling = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  plugins: [bundleLazyRequires, separateSystemInformation, separateKoffi],
  logLevel: 'warning',
};
