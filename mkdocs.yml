site_name: geoidforge
theme:
  name: readthedocs
  highlightjs: false # It would be fetched from another host.
nav:
  - index.md
  - tutorial.md
  - Guides:
      - guides/heights.md
      - guides/release.md
      - guides/national.md
      - guides/ground.md
      - guides/ci.md
      - guides/archive.md
      - guides/snakemake.md
  - Reference:
      - commands.md
      - input.md
      - Height references: references.md
      - quantities.md
      - datums.md
      - configuration.md
      - releases.md
      - software.md
      - calculator.md
      - gis.md
      - python.md
      - api.md
      - glossary.md
  - Methods:
      - method.md
      - validation.md
      - accuracy.md
      - fitting.md
      - estimation.md
      - departures.md
      - benchmarks.md
      - architecture.md
use_directory_urls: false # so that it can be read from disk
extra_css: [site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
