# Restarts the services that the minion's pillar names, when memory stays short. See beacons/shed-memory.conf.
shed memory:
  local.state.apply:
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - mods: cookbook.shed-memory
    - guard:
        breaker: 3 in 1h
        # When the whole fleet is short of memory, most of it must go on serving.
        concurrency: 2
