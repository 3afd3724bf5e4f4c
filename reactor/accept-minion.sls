# Accepts the key of a new minion whose id matches cookbook:accept_ids. Until you set that, it accepts nobody.
#
# A minion chooses its own id. So this trusts EVERY machine that can reach the master's port: whoever first
# asks under a free, matching name gets that name's pillar, with its secrets, and can read all of salt://.
# Use it only where a firewall admits no machines but yours. A key that is already accepted is never replaced.
{% set pattern = opts.get('cookbook', {}).get('accept_ids') %}

# key.accept takes a glob, so an id with * or ? in it could let others in with it.
{% if pattern and data['act'] == 'pend'
      and data['id'] | regex_match('([A-Za-z0-9._-]+)$')
      and data['id'] | regex_match('(' ~ pattern ~ ')$') %}
accept the key:
  wheel.key.accept:
    - args:
        - match: {{ data['id'] | json }}
    - guard:
        # So many new machines at once are more likely an intruder than a delivery.
        breaker: 100 in 10m
{% endif %}
