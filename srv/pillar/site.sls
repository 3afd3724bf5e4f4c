# Change the port and apply again: the configuration is rewritten, and nginx reloads.
site:
  title: Hello from Brine
  port: 8080
  root: /var/www/site
