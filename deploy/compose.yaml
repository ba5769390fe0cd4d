# Needs, beside it: env (from env.example), certificate.p12, and POSTGRES_PASSWORD in the environment.
x-apura: &apura
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: env
  environment:
    DATABASE_URL: postgres://apura:${POSTGRES_PASSWORD:?}@database:5432/apura
    REDIS_URL: redis://redis:6379/0
  volumes:
    - files:/var/lib/apura
    - ./certificate.p12:/etc/apura/certificate.p12:ro
  depends_on:
    database: {condition: service_healthy}
    redis: {condition: service_started}
  restart: unless-stopped

services:
  web:
    <<: *apura
    command: serve --host 0.0.0.0
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *apura
    command: worker
  beat:
    <<: *apura
    command: beat
  database:
    image: postgres:15
    environment:
      POSTGRES_USER: apura
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: {test: pg_isready -U apura, interval: 5s}
    restart: unless-stopped
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  files:
  database:
