# Which states each minion gets. Try it with:  salt '*' state.apply test=True
base:
  # The nginx state uses Debian's paths, so it goes to minions whose os_family grain says Debian.
  'G@os_family:Debian':
    - users
    - nginx
