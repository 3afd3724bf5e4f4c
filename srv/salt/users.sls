# One account for each entry under `users` in the pillar.
webmasters:
  group.present: []

{% for name, user in pillar.get('users', {}).items() %}
user {{ name }}:
  user.present:
    - name: {{ name }}
    - fullname: {{ user.get('fullname', name) | json }}
    - shell: {{ user.get('shell', '/bin/bash') }}
    # Unlike `groups`, this lets a dry run pass before the group exists.
    - optional_groups:
      - webmasters
    - require:
      - group: webmasters
{% endfor %}
