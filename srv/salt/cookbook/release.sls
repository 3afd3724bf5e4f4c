# Installs salt://releases/<version> beside the other releases, switches to it and checks it.
{% set release = pillar['cookbook']['release'] %}
{% set folder = release['root'] ~ '/releases/' ~ pillar['version'] %}
{% set current = release['root'] ~ '/current' %}

install the release:
  file.recurse:
    - name: {{ folder | json }}
    - source: {{ ('salt://releases/' ~ pillar['version']) | json }}

{% if salt['file.is_link'](current) and salt['file.readlink'](current) != folder %}
remember the last release:
  file.symlink:
    - name: {{ (release['root'] ~ '/previous') | json }}
    - target: {{ salt['file.readlink'](current) | json }}
    - require:
        - file: install the release
    - require_in:
        - file: switch to the release
{% endif %}

switch to the release:
  file.symlink:
    - name: {{ current | json }}
    - target: {{ folder | json }}
    - require:
        - file: install the release

run the release:
  service.running:
    - name: {{ release['service'] | json }}
    - watch:
        - file: switch to the release

check the release:
  cmd.run:
    - name: {{ release['check'] | json }}
    - cwd: {{ current | json }}
    - require:
        - service: run the release
