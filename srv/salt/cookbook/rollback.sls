# Goes back to the previous release, if this minion runs `version` and has had another.
{% set release = pillar['cookbook']['release'] %}
{% set current = release['root'] ~ '/current' %}
{% set previous = release['root'] ~ '/previous' %}

{% if salt['file.is_link'](current) and salt['file.is_link'](previous)
      and salt['file.readlink'](current) == release['root'] ~ '/releases/' ~ pillar['version'] %}
switch back:
  file.symlink:
    - name: {{ current | json }}
    - target: {{ salt['file.readlink'](previous) | json }}

run the previous release:
  service.running:
    - name: {{ release['service'] | json }}
    - watch:
        - file: switch back
{% else %}
nothing to roll back:
  test.nop: []
{% endif %}
