# A web server with one site. What differs between machines is under `site` in the pillar.
{% set site = pillar['site'] %}

# One id can hold states of several modules. Each takes the id as its name.
nginx:
  pkg.installed: []
  service.running:
    - enable: True
    # When a watched file changes, reload rather than restart, so that no connection is dropped.
    - reload: True
    - watch:
      - file: /etc/nginx/conf.d/site.conf

/etc/nginx/conf.d/site.conf:
  file.managed:
    - source: salt://nginx/files/site.conf.jinja
    - template: jinja
    - context:
        site: {{ site | json }}
    - mode: '0644'
    - require:
      - pkg: nginx

# nginx reads the page for each request, so the service need not watch it.
{{ site.root }}/index.html:
  file.managed:
    - source: salt://nginx/files/index.html.jinja
    - template: jinja
    - context:
        title: {{ site.title | json }}
    - mode: '0644'
    - makedirs: True
    - dir_mode: '0755'
