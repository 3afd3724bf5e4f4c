// Starts one program of the bundle. V8's code cache, which the build leaves beside it, spares the parsing.
// Another version of Node rejects the cache, and then parses as usual.
/* eslint-disable @typescript-eslint/no-require-imports */
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');

/** By file. A process that runs several programs, as the tests do, compiles each bundle once. */
const scripts = new Map();

function compile(filename, cacheFile) {
  const cachedData = fs.existsSync(cacheFile) ? fs.readFileSync(cacheFile) : undefined;
  return new vm.Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
}

module.exports = function launch(bundle, name) {
  const filename = path.join(__dirname, `${bundle}.cjs`);
  const script = scripts.get(filename) ?? compile(filename, path.join(__dirname, `${name}.cache`));
  scripts.set(filename, script);
  script.runInThisContext()(name, require, filename, __dirname);
  return script;
};
