# Build from the top of the checkout: docker build -f deploy/Dockerfile -t brine .
FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm ci && npm pack --ignore-scripts --pack-destination /

FROM node:22-bookworm-slim
# On x86-64 the package brings its nats-server. This one is current, and there on every platform.
COPY --from=nats:2-alpine /usr/local/bin/nats-server /usr/local/bin/
COPY --from=build /brine-*.tgz /tmp/
RUN npm install --global --omit=optional /tmp/brine-*.tgz && rm /tmp/brine-*.tgz && brine link
VOLUME ["/etc/salt/pki", "/var/lib/brine"]
EXPOSE 4506
CMD ["salt-master", "-l", "info"]
