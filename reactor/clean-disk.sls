# Deletes old files from a file system that is nearly full. See beacons/clean-disk.conf.
#
# The event names only the mount point. Which folders may be cleaned is in the minion's pillar.
clean the full disk:
  local.state.apply:
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - mods: cookbook.clean-disk
        - pillar:
            full_mount: {{ data['mount'] | json }}
    - guard:
        # If cleaning does not help, more of it will not either.
        breaker: 3 in 1h
        key: clean {{ data['mount'] }} on {{ data['id'] }}
