# WCSP_ADMIN_KEYS=$(openssl rand -hex 24) docker compose up --build --scale worker=4
name: wcsp

x-wcsp: &wcsp
  build:
    context: .
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7.4-alpine
    command:
      [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory, 2gb, --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes: [queue:/data]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  api:
    <<: *wcsp
    command: [serve, --workers, "0"]
    environment:
      WCSP_REDIS_URL: redis://redis:6379
      WCSP_ADMIN_KEYS: ${WCSP_ADMIN_KEYS:?set WCSP_ADMIN_KEYS to a long random key}
      WCSP_API_KEYS: ${WCSP_API_KEYS:-}
      WCSP_WEBHOOK_HOSTS: ${WCSP_WEBHOOK_HOSTS:-}
      WCSP_WEBHOOK_SECRET: ${WCSP_WEBHOOK_SECRET:-}
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s

  worker:
    <<: *wcsp
    command: [worker]
    environment:
      WCSP_REDIS_URL: redis://redis:6379
    deploy:
      replicas: 2

volumes:
  queue:
