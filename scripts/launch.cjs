// Starts one program of the bundle. V8's code cache, which the build leaves beside it, spares the parsing.
// Another version of Node rejects the cache, and then parses as usual.
/* eslint-disable @typescript-eslint/no-require-imports */
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');

module.exports = function launch(bundle, name) {
  const [filename, cache] = [`${bundle}.cjs`, `${name}.cache`].map((file) => path.join(__dirname, file));
  const cachedData = fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;
  const script = new vm.Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
  script.runInThisContext()(name, require, filename, __dirname);
  return script;
};
