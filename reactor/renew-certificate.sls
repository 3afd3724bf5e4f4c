# Renews certificates that expire soon. See beacons/renew-certificate.conf.
#
# One event lists all that are due. The command that renews each is in the minion's pillar.
renew the certificates:
  local.state.apply:
    - tgt: {{ data['id'] | json }}
    - tgt_type: list
    - args:
        - mods: cookbook.renew-certificate
        - pillar:
            expiring: {{ data['certificates'] | map(attribute='cert_path') | list | json }}
    - guard:
        # Certificate authorities limit how often they may be asked.
        throttle: 6h
