# What the recipes of reactor/README.md may do on a minion. Keep the parts that you use.
cookbook:
  # Files to keep as they are, each with the arguments of file.managed.
  files:
    /etc/motd:
      contents: This machine is managed by Brine.
      mode: '0644'

  # For each mount point: the folders whose files are deleted, and after how many days without a change.
  clean:
    /:
      /var/cache/myapp: 7

  # Services to restart when memory is short.
  shed:
    - myapp

  # For each certificate: the command that renews it, and the service to reload.
  certificates:
    /etc/letsencrypt/live/example.com/cert.pem:
      renew: certbot renew --cert-name example.com
      reload: nginx

  # The states that a new minion gets. A minion that you already have gets them once too, at its next start.
  provision:
    - users

  release:
    # It holds releases/<version>, and the links `current` and `previous`.
    root: /opt/myapp
    service: myapp
    # Run in `current` after the restart. If it fails, the release is rolled back.
    check: curl --fail --silent --retry 5 --retry-connrefused http://127.0.0.1:8000/health
