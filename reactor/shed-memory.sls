# Restarts the services that the minion's pillar names, when memory stays short. See beacons/shed-memory.conf.
shed memory:
  local.state.apply:
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - mods: cookbook.shed-memory
