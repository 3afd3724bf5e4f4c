# A master and one minion, to try things: docker compose -f deploy/compose.yaml up --build
# Then accept the key: docker compose -f deploy/compose.yaml exec master salt-key -A
services:
  master:
    build: &build
      context: ..
      dockerfile: deploy/Dockerfile
    init: true
    networks:
      default:
        # The name that a minion dials by default.
        aliases: [salt]
    volumes:
      - master-pki:/etc/salt/pki
      - master-data:/var/lib/brine
      - ../srv:/srv:ro
  minion:
    build: *build
    init: true
    hostname: web1
    command: [salt-minion, -l, info]
    volumes:
      - minion-pki:/etc/salt/pki
      - minion-data:/var/lib/brine

volumes:
  master-pki:
  master-data:
  minion-pki:
  minion-data:
