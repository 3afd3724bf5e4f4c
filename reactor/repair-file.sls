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
