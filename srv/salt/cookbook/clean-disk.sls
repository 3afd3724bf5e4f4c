# Deletes old files from the folders that cookbook:clean lists for the mount point in `full_mount`. To try it:
#   salt web1 state.apply cookbook.clean-disk pillar='{"full_mount": "/"}' test=True
{% for folder, days in salt['pillar.get']('cookbook:clean', {}).get(pillar['full_mount'], {}).items() %}
{{ ('clean ' ~ folder) | json }}:
  cmd.run:
    # find follows no links, and -xdev keeps it on this file system.
    - name: {{ ('find ' ~ folder | quote ~ ' -xdev -type f -mmin +' ~ (days * 1440) | int ~ ' -print -delete') | json }}
    - onlyif: {{ ('test -d ' ~ folder | quote) | json }}
{% endfor %}
