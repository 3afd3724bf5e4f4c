# Rolls out the files in salt://releases/<version>, in batches, and rolls back if a check fails. On the master:
#   salt-run event.send salt/release/deploy '{"version": "1.4.2"}'
#
# A minion cannot send this tag: under salt/ it has only its own. With a tag such as release/deploy, any could.
{% set settings = opts.get('cookbook', {}) %}
roll out the release:
  runner.state.orchestrate:
    - args:
        - mods: orch.release
        - pillar:
            version: {{ data['version'] | string | json }}
            target: {{ settings['release_target'] | json }}
            batch: {{ settings['release_batch'] | json }}
    - guard:
        # A release waits for the one before it.
        concurrency: 1
