name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  # The runner has Docker, so the shared servers of `npm test` are the official images. Tests that stop or secure a
  # server start their own, with Java.
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: '${{ matrix.node }}', cache: npm }
      - uses: actions/setup-java@v4
        with: { distribution: temurin, java-version: 17 }
      - run: node deploy/setup.mjs
      - run: npm run check
      - run: npm test

  # The runner has Chrome on its PATH.
  suites:
    name: test:${{ matrix.suite }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        suite: [compose, heavy, operations, package, programs, release]
    steps:
      # The whole history, since test:release builds earlier releases from it.
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - uses: actions/setup-node@v4
        with: { node-version: 24, cache: npm }
      - run: node deploy/setup.mjs
      # Ubuntu confines its own mysqld to the system's data folder, so the tests get MariaDB.
      - if: matrix.suite == 'programs'
        run: sudo apt-get update && sudo apt-get install -y mariadb-server-core mariadb-client-core
      - if: matrix.suite == 'operations'
        run: sudo apt-get update && sudo apt-get install -y prometheus
      - run: npm run test:${{ matrix.suite }}
