// The arguments that any state takes. The state engine reads them, so no declaration describes them.
export const STATE_OPTIONS: Record<string, string> = {
  name: "What the state acts on. By default it is the state's ID.",
  names: 'A list of names. The state runs once for each.',
  require: 'States that run first, and must all succeed.',
  require_any: 'States that run first, of which one must succeed.',
  watch:
    "As `require`. If one of them has changed and this state changes nothing itself, its module's `mod_watch` runs.",
  watch_any: 'As `watch`, but one of them succeeding is enough.',
  onchanges: 'Run only if one of these states has changed something, and none has failed.',
  onchanges_any: 'As `onchanges`, but once one of them has changed, a failure of the others does not matter.',
  onfail: 'Run only if one of these states has failed.',
  onfail_any: 'Another name for `onfail`.',
  onfail_all: 'Run only if all of these states have failed.',
  prereq: 'Run before these states, and only if a dry run shows that one of them will change something.',
  listen: "If one of these states changes, run this module's `mod_watch` at the end of the run.",
  use: 'Take the arguments of these states as defaults.',
  ...Object.fromEntries(
    ['require', 'watch', 'onchanges', 'onfail', 'prereq', 'listen', 'use'].map((name) => [
      `${name}_in`,
      `Give these states a \`${name}\` that names this one.`,
    ]),
  ),
  onlyif: 'Run only if all of these succeed. Each is a shell command, or a mapping that names a function under `fun`.',
  unless: 'Do not run if all of these succeed. They are written as for `onlyif`.',
  creates: 'Do not run if all of these paths exist.',
  cmd_opts_exclude:
    "Names of the state's arguments, such as `cwd` or `env`, that `onlyif` and `unless` are not to use.",
  check_cmd:
    'Commands that run afterwards, and decide whether the state has succeeded. A state that lists its own `check_cmd` uses it as it says there.',
  order: 'The place in the run: a number, `first` or `last`. Requisites still run first.',
  retry:
    'Run again after a failure. True, or a mapping with `attempts` (2), `interval` (30 seconds), `splay` (0) and the result to wait for, `until` (True).',
  failhard: 'End the whole run if this state fails.',
  parallel: 'Go on with the next state while this one runs.',
  runas: "The user as whom the state's commands, git and pip run.",
  saltenv: 'The environment of `salt://` URLs. By default it is that of the SLS file.',
  fire_event: "Send the state's result to the master as an event. A text replaces the name at the end of the tag.",
  reload_grains: 'Read the grains again after this state.',
  reload_pillar: 'Render the pillar again after this state.',
  reload_modules: "Load the tree's own modules again after this state.",
  aggregate: '**No effect.** Each state runs by itself.',
};
