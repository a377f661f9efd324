# Runs the tests on lavapipe, Mesa's software Vulkan driver, so no GPU is needed.
# For a GPU-against-CPU check of your own study, copy the `compare` job: in place of its build,
# install lastspike with `cargo install --locked --git URL`, and name your study file.
name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: scripts/test

  # These two jobs have not been run yet; docs/gpus.md says what has. They take the groups of the suite
  # that need no Unix shell. The shader tests among them run if the runner has an adapter.
  platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      # The fixtures must keep their line ends.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: cargo test --locked --lib
      - run: |
          for group in released::output twins:: seeds:: folders::a_second_run folders::format_1; do
            cargo test --locked --test suite -- "$group"
          done

  compare:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update && sudo apt-get install -y mesa-vulkan-drivers libvulkan1
      - run: cargo install --locked --path .
      - run: lastspike compare examples/ci.toml --out comparison
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: comparison
          path: comparison
