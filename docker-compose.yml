# `docker compose up` serves the demo at http://127.0.0.1:3000, or at the port in PORT.
# `docker compose up --scale storefront=4` changes the number of replicas.
services:
  nginx:
    image: nginx:stable-alpine
    ports:
      - '127.0.0.1:${PORT:-3000}:8080'
    environment:
      # Makes the image fill in the template's NGINX_LOCAL_RESOLVERS from /etc/resolv.conf.
      NGINX_ENTRYPOINT_LOCAL_RESOLVERS: '1'
    volumes:
      - ./apps/storefront/nginx.conf:/etc/nginx/templates/default.conf.template:ro
    depends_on:
      storefront:
        condition: service_healthy
    restart: unless-stopped

  storefront:
    build: .
    init: true
    environment:
      DATABASE_URL: postgres://storefront:${POSTGRES_PASSWORD:-storefront}@postgres:5432/storefront
      UPSTREAMS_URL: http://upstreams:3000
    deploy:
      replicas: 2
    depends_on:
      postgres:
        condition: service_healthy
      upstreams:
        condition: service_healthy
    # Longer than an order may take, so that a replica finishes its requests before it is killed.
    stop_grace_period: 20s
    restart: unless-stopped

  upstreams:
    build: .
    init: true
    command: ['node', 'apps/upstreams/dist/main.js']
    environment:
      LATENCY_MS: ${LATENCY_MS:-}
      FAILURE_RATE: ${FAILURE_RATE:-}
      STALL_RATE: ${STALL_RATE:-}
    restart: unless-stopped

  postgres:
    # The volume's format belongs to this major version: changing it takes a dump and a restore.
    image: postgres:17-alpine
    environment:
      POSTGRES_USER: storefront
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-storefront}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises a new volume answers on the socket.
      test: ['CMD', 'pg_isready', '--host=127.0.0.1', '--username=storefront']
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  database:
