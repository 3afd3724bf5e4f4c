# Copy this file to /srv/reactor/ on the master. It starts a watched service that has stopped, even one
# that you stopped yourself: for maintenance, silence it first:
#   salt-run reactor.silence minion=web1 duration=1h reason='kernel upgrade'
#
# The file is a Jinja template, rendered for each matching event, with the event in `tag` and `data`.
{% set service = data['service_name'] %}

# The beacon also reports that a service is running. Then the file comes out empty, and nothing happens.
{% if not data[service]['running'] %}
start the stopped service:
  # `local` runs a function on minions, as the salt command does:  salt -L web1 service.start nginx
  local.service.start:
    # Only on the minion that sent the event. `| json` quotes a name, so that YAML reads it as text.
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - name: {{ service | json }}
    - guard:
        # A service that keeps dying needs a person. Once it is fixed:  salt-run reactor.reset
        breaker: 5 in 10m
        key: restart {{ service }} on {{ data['id'] }}
{% endif %}
