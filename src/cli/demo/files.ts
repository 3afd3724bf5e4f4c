// Writes the demo's temporary folder: the configuration, the reaction, and the web service with its init script.
import fs from 'node:fs';
import path from 'node:path';

export const MINION = 'web1';
export const SERVICE = 'hello';
export const USER = 'demo';
/** How often the breaker lets the service be restarted. */
export const RESTARTS = 3;

/** The demo's temporary folder, its nats-server, and its ports on loopback. */
export interface Site {
  readonly root: string;
  readonly server: string;
  readonly busPort: number;
  readonly servicePort: number;
}

export const configFolder = ({ root }: Site): string => path.join(root, 'etc');
export const initScript = ({ root }: Site): string => path.join(root, 'init.d', SERVICE);
export const reactorFile = ({ root }: Site): string => path.join(root, 'reactor/restart-service.sls');

export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

export function writeSite(site: Site): void {
  const yamlPath = (name: string): string => JSON.stringify(path.join(site.root, name));
  const files = {
    'etc/master': `root_dir: ${yamlPath('master')}
interface: 127.0.0.1
ret_port: ${site.busPort}
nats_server_bin: ${JSON.stringify(site.server)}
file_roots:
  base: [${yamlPath('srv/salt')}]
pillar_roots:
  base: [${yamlPath('srv/pillar')}]
`,
    'etc/master.d/reactor.conf': `reactor:
  - 'salt/beacon/*/service/*':
      - ${JSON.stringify(reactorFile(site))}
`,
    'etc/minion': `root_dir: ${yamlPath('minion')}
id: ${MINION}
master: 127.0.0.1
master_port: ${site.busPort}
acceptance_wait_time: 1
service_init_dir: ${yamlPath('init.d')}
`,
    'etc/minion.d/beacons.conf': `beacons:
  service:
    - services:
        ${SERVICE}:
          onchangeonly: True
    - interval: 0.1
`,
    'reactor/restart-service.sls': REACTION,
    [`${SERVICE}.cjs`]: serviceProgram(site),
    [`init.d/${SERVICE}`]: serviceScript(site),
  };
  for (const folder of ['srv/salt', 'srv/pillar', ...Object.keys(files).map((name) => path.dirname(name))])
    fs.mkdirSync(path.join(site.root, folder), { recursive: true });
  for (const [name, text] of Object.entries(files))
    fs.writeFileSync(path.join(site.root, name), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
}

/** The login may do everything, so only the demo's own user may read the password. */
export function writeApiConfig(site: Site, port: number, password: string): void {
  const config = `rest_cherrypy:
  host: 127.0.0.1
  port: ${port}
  disable_ssl: True
netapi_enable_clients: [local, runner, wheel]
sharedsecret: '${password}'
external_auth:
  sharedsecret:
    ${USER}: ['.*', '@runner', '@wheel', '@jobs']
`;
  fs.writeFileSync(path.join(configFolder(site), 'master.d/api.conf'), config, { mode: 0o600 });
}

const REACTION = `{% set service = data['service_name'] %}
{% if not data[service]['running'] %}
start the stopped service:
  local.service.start:
    - tgt: {{ data['id'] }}
    - args:
        - name: {{ service }}
    - guard:
        breaker: ${RESTARTS} in 10m
{% endif %}
`;

function serviceProgram({ servicePort }: Site): string {
  return `require('node:http')
  .createServer((request, response) => response.end(\`Hello from process \${process.pid}\\n\`))
  .listen(${servicePort}, '127.0.0.1');

// It does not outlive the demo's folder.
setInterval(() => require('node:fs').existsSync(__filename) || process.exit(), 200);
`;
}

function serviceScript({ root }: Site): string {
  return `#!/bin/sh
cd ${shellWord(root)} || exit 1

# A killed process stays a zombie until it is reaped, which in a container may be never.
alive() { kill -0 "$pid" 2> /dev/null && ! grep -qs '^State:.Z' "/proc/$pid/status"; }
running() { read -r pid 2> /dev/null < ${SERVICE}.pid && alive; }

case $1 in
  start)
    running && exit 0
    ${shellWord(process.execPath)} "$PWD/${SERVICE}.cjs" < /dev/null >> ${SERVICE}.log 2>&1 &
    echo $! > ${SERVICE}.pid ;;
  stop)
    running || exit 0
    rm -f ${SERVICE}.pid
    kill -KILL "$pid"
    while alive; do sleep 0.02; done ;;
  restart) "$0" stop && "$0" start ;;
  status) running || exit 3 ;;
  *) echo "Usage: $0 start|stop|restart|status" >&2; exit 2 ;;
esac
`;
}
