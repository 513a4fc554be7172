# Regenerates a geoid release on each push. Copy this file to .github/workflows/ in a repository
# that has your editions in geoid.yaml, and geoidforge as a git submodule in geoidforge/.
# The submodule's commit pins geoidforge, and its lock file pins everything else.
name: Geoid release
on: [push, workflow_dispatch]
permissions:
  contents: read
jobs:
  release:
    runs-on: ubuntu-24.04
    env:
      GEOIDFORGE_CACHE: ${{ github.workspace }}/.downloads
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11.7"
      - uses: actions/cache@v4
        with:
          path: .downloads
          key: downloads-${{ hashFiles('geoid.yaml') }}
      - name: Install
        run: make -C geoidforge .venv/base
      - name: Build and validate
        run: geoidforge/.venv/bin/geoidforge build --configfile geoid.yaml --outdir releases
      - name: Verify
        run: |
          for archive in releases/*.zip; do geoidforge/.venv/bin/geoidforge verify "$archive"; done
          sha256sum releases/*.zip | tee releases/SHA256SUMS
      - uses: actions/upload-artifact@v4
        with:
          name: releases
          path: |
            releases/*.zip
            releases/SHA256SUMS
          compression-level: 0
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: validation
          path: releases/*/validation
