# The tests that need public data skip here. CONTRIBUTING.md lists them, and each set's source.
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
    timeout-minutes: 60
    container:
      image: python:3.11-bookworm
      options: --privileged # the one-node Slurm and the tests of a full disk make namespaces
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the tests of stored studies run earlier commits
      - run: git config --global --add safe.directory "*"
      - run: .ci/run
