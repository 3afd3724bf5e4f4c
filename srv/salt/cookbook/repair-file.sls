# The files under cookbook:files in the pillar, as they should be.
{% for path, arguments in salt['pillar.get']('cookbook:files', {}).items() %}
{{ path | json }}:
  file.managed:
    {% for key, value in arguments.items() %}
    - {{ key }}: {{ value | json }}
    {% endfor %}
{% endfor %}
