# The CLI alone: give it a database with PGFAIRLOC_DSN, and mount your files at /files.
ARG PYTHON_IMAGE=python:3.13-slim
FROM ${PYTHON_IMAGE}

# The wheels of rasterio and osmium expect the system's expat. Backups need pg_dump and pg_restore.
RUN (dpkg -s libexpat1 && command -v pg_dump) >/dev/null 2>&1 \
    || (apt-get update && apt-get install -y --no-install-recommends libexpat1 postgresql-client \
        && rm -rf /var/lib/apt/lists/*)

COPY pyproject.toml README.md LICENSE /source/
COPY sql /source/sql
COPY src /source/src
RUN pip install --no-cache-dir "/source[dask]" && rm -rf /source

ENV HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba
USER 1000:1000
WORKDIR /files
ENTRYPOINT ["pgfairloc"]
CMD ["--help"]
