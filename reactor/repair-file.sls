# Puts back a managed file that was changed or removed. See beacons/repair-file.conf.
#
# The minion's pillar says what to repair, and the event only when. Runs that wait for their turn are
# merged, so a burst of changes does not pile up runs.
repair the managed files:
  local.state.apply:
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - mods: cookbook.repair-file
    - guard:
        # An editor or an installer touches a file several times.
        debounce: 1s
        # Something else that manages the file would otherwise fight this for ever.
        breaker: 10 in 10m
