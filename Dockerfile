FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY proto proto
COPY sample sample
RUN ln -s /app/dist/cli/main.js /usr/local/bin/phpbb-pdp

ENV NODE_ENV=production PDP_LISTEN=0.0.0.0:50051 PDP_HTTP_LISTEN=0.0.0.0:9464
# Sizes V8's helper threads to the cores. On one core, its usual four crowd out the calls during each collection.
ENV NODE_OPTIONS=--v8-pool-size=0
# The user "node". Kubernetes can check runAsNonRoot only against a number.
USER 1000:1000
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.PDP_HTTP_LISTEN.split(':').pop() + '/readyz/cached').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["phpbb-pdp"]
CMD ["serve"]
