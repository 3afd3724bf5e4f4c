# Which data each minion gets. A minion sees only its own pillar.
base:
  '*':
    - site
    - users
