# Posts an event to cookbook:webhook_url, as JSON with a line of `text`, the `tag` and the `data`.
# Add this file to the rule of any event that somebody should hear of.
{% set url = opts.get('cookbook', {}).get('webhook_url') %}
{% set kind = 'Recovered' if tag.split('/')[3:4] == ['recovered'] else 'Alert' %}
{% set body = {'text': kind ~ ': ' ~ tag, 'tag': tag, 'data': data} %}

{% if url %}
post to the webhook:
  # A runner runs on the master, so the minions need neither the address nor a way out.
  runner.http.query:
    - args:
        - url: {{ url | json }}
        - method: POST
        - header_dict:
            Content-Type: application/json
        # The first `json` makes the body, and the second quotes it for YAML.
        - data: {{ body | json | json }}
    - guard:
        # Nobody reads the twenty-first message about the same thing.
        breaker: 20 in 10m
        key: alert {{ tag }}
{% endif %}
