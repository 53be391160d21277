# echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
# docker compose run --rm api keys create erp
# docker compose up -d --scale api=2 --scale worker=3
name: stockwright

x-password: &password ${POSTGRES_PASSWORD:?put a password of your own in .env}

x-environment: &environment
  STOCKWRIGHT_DATABASE_URL: postgresql://stockwright@database/stockwright
  # Outside the URL, a password may hold any character.
  PGPASSWORD: *password

x-stockwright: &stockwright
  build: .
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  depends_on:
    database:
      condition: service_healthy

services:
  api:
    <<: *stockwright
    environment:
      <<: *environment
      STOCKWRIGHT_RUN_TASKS: "false"
      # Only the proxy can reach these containers, so what it says of the caller is logged.
      FORWARDED_ALLOW_IPS: "*"
    # Longer than a solve may take, so that stopping drains every request.
    stop_grace_period: 330s

  worker:
    <<: *stockwright
    command: [worker]
    environment: *environment
    healthcheck:
      disable: true

  # One address for any number of `api` containers.
  proxy:
    image: caddy:2
    restart: unless-stopped
    depends_on: [api]
    stop_grace_period: 330s
    ports:
      - ${LISTEN:-127.0.0.1:8000}:8000
    configs:
      - source: proxy
        target: /etc/caddy/Caddyfile

  database:
    image: postgres:15
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: stockwright
      POSTGRES_PASSWORD: *password
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, stockwright]
      interval: 2s
      retries: 30

configs:
  proxy:
    content: |
      {
        admin off
      }
      :8000 {
        reverse_proxy {
          dynamic a api 8000 {
            refresh 2s
          }
          lb_try_duration 10s
        }
      }

volumes:
  database:
