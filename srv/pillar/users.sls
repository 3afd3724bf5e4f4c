# These accounts get no password and no key, so nobody can log in to them yet.
users:
  ada:
    fullname: Ada Example
  deploy:
    shell: /bin/sh
