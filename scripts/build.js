// Bundles the programs of src/cli/bin into dist/lib, with an executable for each in dist/bin.
import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import { bundling, KOFFI_LOADER } from './bundling.js';
import { writeCodeCache } from './code-cache.js';
import { inputsHash, root, stamp } from './inputs.js';
import { billOfMaterials, licenses, noteCopiedLibrary, noteLibraries } from './libraries.js';

const inputs = inputsHash();
const dist = path.join(root, 'dist');
const programs = path.join(root, 'src/cli/bin');

fs.rmSync(dist, { recursive: true, force: true });
const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** One CommonJS file starts faster than many modules. What a program imports lazily is still run only on first use. */
async function bundle(title, names) {
  const entries = names.map((name) => `'${name}': () => import('./${name}.ts')`);
  const { outputFiles, metafile } = await build({
    ...bundling,
    metafile: true,
    stdin: { contents: `({ ${entries.join()} })[__program]();`, resolveDir: programs },
    write: false,
    // Every start reads the whole bundle, so its size counts. Names stay, and keep stack traces readable.
    minifyWhitespace: true,
    lineLimit: 500,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
    banner: { js: "(function (__program, require, __filename, __dirname) { 'use strict';" },
    footer: { js: '})' },
  });
  noteLibraries(metafile);
  fs.writeFileSync(path.join(dist, `lib/${title}.cjs`), outputFiles[0].text.replace(/[\u0080-\uffff]/g, escaped));
  for (const name of names) {
    const launch = `require('../lib/launch.cjs')('${title}', '${name}')`;
    writeCodeCache(dist, name, launch);
    fs.writeFileSync(path.join(dist, 'bin', name), `#!/usr/bin/env node\n${launch};\n`, { mode: 0o755 });
  }
}

for (const folder of ['bin', 'lib']) fs.mkdirSync(path.join(dist, folder), { recursive: true });
fs.writeFileSync(path.join(dist, 'package.json'), '{ "type": "commonjs" }\n');
fs.copyFileSync(path.join(root, 'scripts/launch.cjs'), path.join(dist, 'lib/launch.cjs'));
fs.cpSync(path.join(root, 'src/python'), path.join(dist, 'python'), { recursive: true });
// These need a small part of the code, and are waited for most often.
const QUICK = ['salt', 'salt-cp', 'salt-key'];
// A process keeps its bundle's text in memory, so the daemon that runs on every machine has one without the master.
const MINION = ['salt-minion'];
const others = fs
  .readdirSync(programs)
  .map((file) => path.parse(file).name)
  .filter((name) => !QUICK.includes(name) && !MINION.includes(name));
await Promise.all([bundle('quick', QUICK), bundle('minion', MINION), bundle('brine', others)]);
// The helper process, which runs slow work and JavaScript plug-ins. A bundle of its own starts faster.
const helper = await build({
  ...bundling,
  metafile: true,
  entryPoints: ['src/cli/helper.ts'],
  outfile: path.join(dist, 'lib/helper.cjs'),
  format: 'cjs',
  define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
});
noteLibraries(helper.metafile);
const information = await build({
  ...bundling,
  metafile: true,
  entryPoints: ['src/system/information/library.ts'],
  outfile: path.join(dist, 'lib/systeminformation.cjs'),
  format: 'cjs',
});
noteLibraries(information.metafile);
// koffi, with the prebuilt code that npm has installed for this kind of machine. On any other, it does not load.
for (const part of [KOFFI_LOADER, '@koromix']) {
  const installed = path.join(root, 'node_modules', part);
  if (fs.existsSync(installed)) fs.cpSync(installed, path.join(dist, 'lib/native', part), { recursive: true });
}
noteCopiedLibrary('koffi');
// The package's exports.
const exported = await build({
  ...bundling,
  metafile: true,
  entryPoints: { client: 'src/client/index.ts', plugin: 'src/plugins/kit.ts' },
  outdir: path.join(dist, 'lib'),
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
  define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
});
noteLibraries(exported.metafile);
// The web console, which salt-api serves.
const { metafile } = await build({
  metafile: true,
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
noteLibraries(metafile);
fs.writeFileSync(path.join(dist, 'THIRD-PARTY-LICENSES'), licenses());
fs.writeFileSync(path.join(dist, 'bom.cdx.json'), billOfMaterials());
fs.writeFileSync(stamp, inputs);
