name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    # The script installs Chromium and PostgreSQL from Debian. The tests of process trees need an init.
    container: { image: 'node:20-bookworm', options: --init }
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
