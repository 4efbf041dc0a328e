# A database for pgfairloc, and the CLI beside it. See docs/server.md.
#
#   export POSTGRES_PASSWORD=...
#   docker compose -f docker/compose.yaml up -d db
#   docker compose -f docker/compose.yaml run --rm cli demo

services:
  db:
    image: ${PGFAIRLOC_DB_IMAGE:-pgrouting/pgrouting:17-3.5-3.8}
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a password of your own}
      POSTGRES_DB: pgfairloc
      PGDATA: /var/lib/postgresql/data/pgdata
    command: ["postgres", "-c", "shared_buffers=256MB", "-c", "max_wal_size=4GB"]
    shm_size: 512mb
    ports:
      - "127.0.0.1:${PGFAIRLOC_DB_PORT:-5432}:5432"
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first, temporary server listens on the socket only.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "postgres", "-d", "pgfairloc"]
      interval: 2s
      timeout: 5s
      retries: 60
    restart: unless-stopped

  cli:
    profiles: ["cli"]
    build:
      context: ..
      dockerfile: docker/Dockerfile
    depends_on:
      db:
        condition: service_healthy
    environment:
      PGFAIRLOC_DSN: postgresql://postgres@db/pgfairloc
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a password of your own}
    user: ${PGFAIRLOC_USER:-1000:1000}
    volumes:
      - ${PGFAIRLOC_FILES:-..}:/files

volumes:
  data:
