# Tests and packages the toolchain on each platform that has a release, and publishes the packages
# of a tag. The linters, and the tests in real editors, are in .ci/run.
name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  RUST_VERSION: "1.95"
  NODE_VERSION: "22"

jobs:
  platform:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
          - { runner: windows-11-arm, target: aarch64-pc-windows-msvc }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ env.RUST_VERSION }}
          targets: ${{ matrix.target }}
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ env.NODE_VERSION }}

      # scripts/release gets an old glibc through it.
      - uses: mamba-org/setup-micromamba@v3
        if: runner.os == 'Linux'
        with:
          init-shell: none

      # Packaging comes first, so that it uses the system's own tools and not those of the tests.
      - name: Package
        run: scripts/release --target ${{ matrix.target }}
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: target/dist
          if-no-files-found: error

      - name: Install what the tests use on Linux
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --no-install-recommends --yes ninja-build bison flex ccache
      # The scripts of the conformance cases are written for GNU's tools.
      - name: Install what the tests use on macOS
        if: runner.os == 'macOS'
        run: |
          brew install ninja coreutils findutils gnu-sed grep make
          for formula in coreutils findutils gnu-sed grep make; do
            echo "$(brew --prefix "$formula")/libexec/gnubin" >>"$GITHUB_PATH"
          done
      # With CI set, a test fails where it lacks a program, such as Boost.Build or distccd.
      - name: Test
        run: env -u CI cargo test --locked --no-fail-fast

  extension:
    name: extension without programs
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ env.RUST_VERSION }}
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ env.NODE_VERSION }}
      - name: Package
        run: scripts/release --no-programs
      - uses: actions/upload-artifact@v6
        with:
          name: extension-without-programs
          path: target/dist
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [platform, extension]
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - name: Publish
        working-directory: dist
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          if [[ ! -e jam-toolchain-${GITHUB_REF_NAME#v}.vsix ]]; then
            echo "the tag $GITHUB_REF_NAME is not the version in Cargo.toml" >&2
            exit 1
          fi
          sha256sum jam-toolchain-* >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes jam-toolchain-* SHA256SUMS
