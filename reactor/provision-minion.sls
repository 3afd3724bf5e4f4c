# Gives a new minion its first states. It runs at each start, and does nothing on a minion that has had them.
provision the minion:
  local.state.apply:
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - mods: cookbook.provision
    - guard:
        # A rack that boots at once must not swamp the package mirror.
        concurrency: 10
