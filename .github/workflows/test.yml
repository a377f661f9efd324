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
