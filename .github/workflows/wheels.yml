# Builds a wheel for each platform, and runs the main job from it. One wheel serves every CPython from 3.10 on
# but the free-threaded builds.
# This workflow has not been run yet; only the wheel for x86-64 Linux has been built and tested.
name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist
          manylinux: auto
      - run: |
          pip install dist/*.whl
          lastspike sweep --neurons 500 --theta 0.8,1.01 --out results/first
          python -c "import lastspike as ls; assert abs(ls.load('results/first').summary.lifetime[1] - 85) < 1"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist
