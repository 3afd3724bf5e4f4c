# Rolls a release out in batches, and back if it fails anywhere. reactor/release.sls starts it, or you can:
#   salt-run state.orchestrate orch.release pillar='{"version": "1.4.2", "target": "web*", "batch": 1}'
{% set version = pillar['version'] | string %}

# The version becomes part of a path.
{% if not version | regex_match('([A-Za-z0-9][A-Za-z0-9._-]*)$') %}
refuse the version:
  test.fail_without_changes:
    - name: A version may hold only letters, digits, dots, dashes and underscores
{% else %}
{# A minion that is down now is left out. #}
{% set minions = salt['saltutil.runner']('manage.up', tgt=pillar['target']) | sort %}

# One step for each batch, so that no batch starts once one has failed. `failhard` would stop the rollback too.
{% for batch in minions | batch(pillar['batch']) %}
batch {{ loop.index }}:
  salt.state:
    - tgt: {{ batch | json }}
    - tgt_type: list
    - sls: [cookbook.release]
    - pillar:
        version: {{ version | json }}
    - queue: True
    - onfail_in:
        - salt: roll back
    {% if not loop.first %}
    - require:
        - salt: batch {{ loop.index - 1 }}
    {% endif %}
{% endfor %}

{% if minions %}
roll back:
  salt.state:
    - tgt: {{ minions | json }}
    - tgt_type: list
    - sls: [cookbook.rollback]
    - pillar:
        version: {{ version | json }}
    - queue: True
{% else %}
find the minions:
  test.fail_without_changes:
    - name: No minion that matches the target is up
{% endif %}
{% endif %}
