# Renews those of cookbook:certificates that the list `expiring` names. The event picks among the pillar's
# commands, and none of its text reaches a shell.
{% for path, certificate in salt['pillar.get']('cookbook:certificates', {}).items() if path in pillar['expiring'] %}
{{ ('renew ' ~ path) | json }}:
  cmd.run:
    - name: {{ certificate['renew'] | json }}

{% if 'reload' in certificate %}
{{ ('reload for ' ~ path) | json }}:
  module.run:
    - service.reload:
        - name: {{ certificate['reload'] | json }}
    - require:
        - cmd: {{ ('renew ' ~ path) | json }}
{% endif %}
{% endfor %}
