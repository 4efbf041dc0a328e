name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.11
            3.13
      - run: make lint packaging
      - run: docker build --file docker/Dockerfile --tag pgfairloc . && docker run --rm pgfairloc --version

  tests:
    name: pgRouting ${{ matrix.image }}, Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        include:  # PostgreSQL-PostGIS-pgRouting
          - { image: 15-3.3-3.4, python: "3.11" }
          - { image: 16-3.4-3.5, python: "3.11" }
          - { image: 16-3.4-3.6, python: "3.12" }
          - { image: 17-3.5-3.7, python: "3.12" }
          - { image: 17-3.5-3.8, python: "3.13" }
          - { image: 18-3.6-4.0, python: "3.13" }
    env:
      PGFAIRLOC_DB_IMAGE: pgrouting/pgrouting:${{ matrix.image }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make test
