import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { reactor: [{ 'salt/beacon/*/counter/2': ['salt://react.sls'] }] },
  minions: {
    web1: { beacons: { counter: [{ upto: 2 }, { interval: 0.1 }] } },
    web2: { python_timeout: 6 },
    bare: { python_executable: 'no-python' },
  },
  files: {
    'srv/pillar/top.sls': "base: {'*': [own]}",
    'srv/pillar/own.sls': "#!py\ndef run():\n    return {'ports': {443: 'tls'}, 'who': __grains__['id']}\n",
    'srv/salt/_utils/shouting.py': 'def shout(text):\n    return text.upper()\n',
    'srv/salt/_modules/toolbox.py': `\ufeffimport logging, os, subprocess, time
import salt.utils.data, salt.utils.dictupdate, salt.utils.files, salt.utils.path, salt.utils.yaml
from salt.exceptions import CommandExecutionError
import shouting, shy
__virtualname__ = 'tools'
__func_alias__ = {'list_': 'list'}
def __virtual__():
    return __virtualname__ if salt.utils.path.which('sh') and 'cmd.run' in __salt__ else False
def list_(first, second=(1, 2), *more, flag=False, **others):
    """Give the arguments back."""
    print('noise')
    return [first, second, more, flag, others]
def facts():
    logging.getLogger(__name__).warning('said %s', 'é')
    return [__grains__['id'], __pillar__['ports'][443], __opts__['id'], __salt__['cmd.run']('echo hi'), shouting.shout('a'), __utils__['shouting.shout']('b')]
def standins():
    data = salt.utils.dictupdate.merge(salt.utils.yaml.safe_load('a: {b: yes}'), {'a': {'c': [2 ** 70]}})
    return [salt.utils.yaml.safe_dump(data, default_flow_style=False), salt.utils.data.traverse_dict_and_list(data, 'a:b')]
def count():
    __context__['n'] = __context__.get('n', 0) + 1
    return __context__['n']
@salt.utils.decorators.memoize
def search(word, keywords):
    return [word, keywords]
def owner():
    return __context__.setdefault('id', __grains__['id'])
def flunk():
    __context__['retcode'] = 4
def stall():
    __salt__['test.sleep'](900)
def refuse():
    raise CommandExecutionError('not today')
def slip():
    return 1 / 0
def crash():
    os._exit(3)
def hang():
    subprocess.run(['sleep', '987'])
`.replaceAll('\n', '\r\n'),
    'srv/salt/_modules/foreign.py': 'import salt.utils.win_reg\n',
    'srv/salt/_modules/dies.py': 'import os\nos.abort()\n',
    'srv/salt/_modules/shy.py': "def __virtual__():\n    return False, 'not here'\n",
    'srv/salt/_states/note.py': `def written(name, text='x'):
    return __states__['file.managed'](name=name, contents=text + str(__opts__['test']))
def mod_watch(name, **kwargs):
    return {'name': name, 'result': True, 'changes': {}, 'comment': 'watched by ' + kwargs['sfun']}
def fine(name):
    return {'name': name, 'result': True, 'changes': {}, 'comment': ''}
`,
    'srv/salt/_grains/site.py': "def site(grains):\n    return {'site': 's-' + grains['id']}\n",
    'srv/salt/_beacons/counter.py': `def validate(config):
    return 'upto' in config[0], 'it needs upto'
def beacon(config):
    n = __context__['n'] = __context__.get('n', 0) + 1
    return [{'tag': str(n), 'said': __salt__['test.echo']('e')}] if n <= config[0]['upto'] else []
`,
    'srv/salt/_runners/fleet.py': "def size():\n    return len(__salt__['manage.present']())\n",
    'srv/salt/notes.sls': `#!py
def run():
    name = '@ROOT@/' + __grains__['site'] + '-' + sls
    return {name: {'note.written': [{'text': __pillar__['who']}]}, 'w': {'note.fine': [{'watch': [{'note': name}]}]}}
`,
    'srv/salt/react.sls':
      "#!py\ndef run():\n    return {'r': {'runner.event.send': [{'tag': 'reacted/' + data['id']}]}}\n",
  },
});
const salt = async (id, ...args) => (await fleet.salt('--out=json', id, ...args)).json[id];

test('modules load by __virtual__, and each that does not is named with its reason', async () => {
  await fleet.salt('*', 'saltutil.sync_all');
  expect(await salt('web1', 'saltutil.list_plugins')).toMatchObject({
    '_modules/toolbox.py': { loaded: 'tools' },
    '_modules/foreign.py': { problem: expect.stringMatching(/salt\.utils\.win_reg.*foreign.py, line 1/) },
    '_modules/dies.py': { problem: 'Python ended with SIGABRT' },
    '_modules/shy.py': { problem: 'not here' },
  });
  expect((await salt('bare', 'saltutil.list_plugins'))['_grains/site.py'].problem).toContain('there is no no-python');
  expect(await salt('bare', 'test.ping')).toBe(true);
});

test.each([
  [
    ['tools.list', 'é'],
    ['é', [1, 2], [], false, {}],
  ],
  [
    ['tools.list', 'a', 'None', '3', 'flag=True', 'x={y: 1}'],
    ['a', null, [3], true, { x: { y: 1 } }],
  ],
  [['tools.list'], expect.stringContaining("'first' is required")],
  [['tools.facts'], ['web1', 'tls', 'web1', 'hi', 'A', 'B']],
  [['tools.standins'], ['a:\n  b: true\n  c:\n  - 1180591620717411303424\n', true]],
  [['slsutil.renderer', 'string={{ salt.tools.count() }}{{ salt.tools.count() }}', 'default_renderer=jinja'], '12'],
  [['tools.count'], 1],
  [
    ['tools.search', 'a', 'keywords=b'],
    ['a', 'b'],
  ],
  [['sys.doc', 'tools.list'], { 'tools.list': expect.stringContaining('Give the arguments back.') }],
  [['tools.refuse'], 'ERROR: not today'],
  [['tools.slip'], expect.stringMatching(/ZeroDivisionError.*toolbox.py, line \d+/)],
  [['tools.crash'], 'ERROR: Python ended with status 3'],
])('%j', async (call, answer) => expect(await salt('web1', ...call)).toEqual(answer));

test("__context__ sets the return code, and one minion's pillar does not see another's", async () => {
  expect((await fleet.saltCall('web1', '--retcode-passthrough', 'tools.flunk')).status).toBe(4);
  await fleet.saltRun('saltutil.sync_all');
  fleet.write({
    'srv/pillar/top.sls': "base: {'*': [own, owner]}",
    'srv/pillar/owner.sls': 'owner: {{ salt.tools.owner() }}',
  });
  for (const id of ['web1', 'web2']) expect((await salt(id, 'pillar.items')).owner).toBe(id);
});

test('a hang fails only that call, and leaves no process', async () => {
  const [hung, other] = await Promise.all([salt('web2', 'tools.hang'), salt('web2', 'tools.count')]);
  expect([hung, other]).toEqual(['ERROR: Python took over 6 seconds', 1]);
  expect(await salt('web2', 'tools.stall')).toBe(hung);
  await waitFor('its child to end', () => !fleet.processes().some(({ command }) => command === 'sleep 987'));
});

test('a #!py SLS applies a Python state, which calls a built-in one and can be watched', async () => {
  const apply = async (...args) => Object.values(await salt('web1', 'state.apply', 'notes', ...args));
  expect([(await apply('test=True'))[0].result, fleet.read('s-web1-notes')]).toEqual([null, undefined]);
  expect(await apply()).toMatchObject([{ result: true }, { comment: 'watched by fine' }]);
  expect(fleet.read('s-web1-notes')).toBe('web1False\n');
  expect((await apply()).map(({ changes }) => changes)).toEqual([{}, {}]);
});

test('a beacon keeps its __context__ and is validated, a #!py reactor file answers it, and a runner calls another', async () => {
  expect((await fleet.events.waitFor('salt/beacon/web1/counter/2')).data).toMatchObject({ said: 'e' });
  await fleet.events.waitFor('reacted/web1');
  expect(JSON.stringify(await salt('web2', 'beacons.add', 'counter', '[{x: 1}]'))).toContain('it needs upto');
  await fleet.saltRun('saltutil.sync_runners');
  expect((await fleet.saltRun('--out=json', 'fleet.size')).json).toBe(3);
  await fleet.minion('web1').printed(/said é/);
});

test('a sync tries a module that has declined again, and does not load the working ones again', async () => {
  const sync = () => salt('web1', 'saltutil.sync_modules');
  const status = () => salt('web1', 'saltutil.list_plugins');
  fleet.write({
    'srv/salt/_modules/counted.py': `def __virtual__():\n    open('@ROOT@/loads', 'a').write('x')\n    return True\n`,
    'srv/salt/_modules/late.py': `import os\ndef __virtual__():\n    return os.path.exists('@ROOT@/arrived')\n`,
  });
  await sync();
  const loads = fleet.read('loads');
  expect((await status())['_modules/late.py']).toHaveProperty('problem');
  fleet.write({ arrived: '' });
  await sync();
  expect(await status()).toMatchObject({
    '_modules/late.py': { loaded: 'late' },
    '_modules/counted.py': { loaded: 'counted' },
  });
  expect(fleet.read('loads')).toBe(loads);
});
