// V8's code cache holds the functions that were compiled by the end of a run. So the build runs each program once, on
// work like its usual work, in a temporary folder. No program reaches the network, because the folder has no master's keys.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const SLS = `{% for name in ['one', 'two'] %}
{{ name }}:
  file.managed:
    - name: {{ opts['root_dir'] }}/{{ name }}
    - contents: {{ salt['pillar.get']('text', name) | yaml_dquote }}
{% endfor %}
`;

/** The daemons would not end by themselves, so they and the rest get `--version`. */
const ARGUMENTS = {
  salt: ['web1', 'test.arg', 'size=1'],
  'salt-call': ['--local', 'state.apply', 'sample'],
  'salt-key': ['--list-all'],
  'salt-run': ['jobs.list_jobs', 'search_function=test.ping'],
};

/** `launch` is the code that starts the program, and gives its `vm.Script`. */
export function writeCodeCache(dist, name, launch) {
  const cache = path.join(dist, `lib/${name}.cache`);
  const trainer = path.join(dist, `bin/${name}.train`);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'brine-build-'));
  const config = JSON.stringify({ root_dir: folder, file_roots: { base: [folder] }, pillar_roots: { base: [folder] } });
  try {
    fs.writeFileSync(path.join(folder, 'master'), config);
    fs.writeFileSync(path.join(folder, 'minion'), config);
    fs.writeFileSync(path.join(folder, 'sample.sls'), SLS);
    const save = `require('node:fs').writeFileSync(${JSON.stringify(cache)}, script.createCachedData())`;
    fs.writeFileSync(trainer, `const script = ${launch};\nprocess.on('exit', () => ${save});`);
    const args = [trainer, ...(ARGUMENTS[name] ?? ['--version'])];
    const { stderr } = spawnSync(process.execPath, args, { env: { SALT_CONFIG_DIR: folder }, encoding: 'utf8' });
    // The status says nothing, because a command that needs a master fails here, after it has done enough.
    if (!fs.existsSync(cache)) throw new Error(`${name} does not start: ${stderr}`);
  } finally {
    fs.rmSync(folder, { recursive: true });
    fs.rmSync(trainer, { force: true });
  }
}
