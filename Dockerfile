FROM node:24-slim AS manifests
WORKDIR /app
COPY package.json package-lock.json ./
COPY apps/storefront/package.json apps/storefront/
COPY apps/upstreams/package.json apps/upstreams/

FROM manifests AS build
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm run build:demo

FROM manifests AS dependencies
RUN npm ci --ignore-scripts --omit=dev --omit=optional

# One image serves both applications; docker-compose.yml gives the upstreams their own command.
FROM node:24-slim
WORKDIR /app
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 DATA_DIR=/home/node/data
# Files keep the modes that they have in the clone, which may let only their owner read them.
COPY --chown=node:node --from=dependencies /app ./
COPY --chown=node:node --from=build /app/dist/esm dist/esm
COPY --chown=node:node --from=build /app/apps/upstreams/dist apps/upstreams/dist
COPY --chown=node:node --from=build /app/apps/storefront/dist apps/storefront/dist
COPY --chown=node:node apps/storefront/migrations apps/storefront/migrations
USER node
EXPOSE 3000
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/health`).then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["node", "apps/storefront/dist/main.js"]
