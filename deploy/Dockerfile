FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-liberation fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/*
RUN --mount=target=/source pip install --no-cache-dir /source \
    && useradd --system --create-home --home-dir /var/lib/apura apura \
    && chmod 700 /var/lib/apura
USER apura
WORKDIR /var/lib/apura
ENTRYPOINT ["apura"]
