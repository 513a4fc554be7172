# Regenerates a geoid release on each push. Copy this file to .github/workflows/ in a repository
# that has your editions in geoid.yaml, and geoidforge as a git submodule in geoidforge/.
# The submodule's commit pins geoidforge, and its lock file pins everything else. The job fails if
# a geoid has moved from the release of the same name in published/.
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
      - uses: actions/checkout@v6
        with:
          submodules: true
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11.7"
      - uses: actions/cache@v5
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
      - name: Compare with the published releases
        run: |
          for old in published/*.zip; do
            [ -e "$old" ] || continue
            name=$(basename "$old" .zip)
            geoidforge/.venv/bin/geoidforge compare "$old" "releases/$name.zip" -o "comparison/$name"
          done
      - uses: actions/upload-artifact@v6
        with:
          name: releases
          path: |
            releases/*.zip
            releases/SHA256SUMS
          compression-level: 0
      - if: failure()
        uses: actions/upload-artifact@v6
        with:
          name: validation
          path: |
            releases/*/validation
            comparison
