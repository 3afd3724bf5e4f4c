# Restarts the services under cookbook:shed in the pillar. One that is stopped stays stopped.
{% for service in salt['pillar.get']('cookbook:shed', []) if salt['service.status'](service) %}
{{ ('restart ' ~ service) | json }}:
  module.run:
    - service.restart:
        - name: {{ service | json }}
{% endfor %}
