# Needs, beside it: env (from env.example), and POSTGRES_PASSWORD in .env or the environment.
# Optional: certificate.p12, and trust roots in authorities/.
x-apura: &apura
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: env
  environment:
    APURA_DATA_DIR: /var/lib/apura
    APURA_TRUST_ROOTS: /etc/apura-authorities
    DATABASE_URL: postgres://apura@database:5432/apura
    # Outside the address, where some characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?}
    REDIS_URL: redis://redis:6379/0
  volumes:
    - files:/var/lib/apura
    - certificate:/etc/apura:ro
    - ./authorities:/etc/apura-authorities:ro
  depends_on:
    certificate: {condition: service_completed_successfully}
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
  # The portal's user cannot read a 0600 file of the host's, so root hands it a copy.
  certificate:
    build: {context: .., dockerfile: deploy/Dockerfile}
    user: root
    network_mode: none
    entrypoint: [sh, -c]
    command:
      - >-
        [ ! -f /deploy/certificate.p12 ]
        || install -o apura -m 400 /deploy/certificate.p12 /etc/apura/certificate.p12
    volumes:
      - .:/deploy:ro
      - certificate:/etc/apura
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
  certificate:
  database:
