# Applies the states under cookbook:provision once. If one fails, the minion's next start tries again.
{% set states = salt['pillar.get']('cookbook:provision', []) %}
{% if states and not grains.get('provisioned') %}
include: {{ states | json }}

provisioned:
  grains.present:
    - value: True
    - require:
        {% for sls in states %}
        - sls: {{ sls | json }}
        {% endfor %}
{% else %}
nothing to provision:
  test.nop: []
{% endif %}
