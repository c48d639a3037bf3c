site_name: fjsp-gym
site_description: Flexible job shop scheduling against electricity prices
# Pages link to files, so the built site also opens without a server.
use_directory_urls: false

theme:
  name: material
  font: false # otherwise the pages fetch their fonts from the network
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., agents]
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            group_by_category: false
            inherited_members: true
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true

nav:
  - Overview: index.md
  - alternatives.md
  - Tutorials:
      - A shop that does not know its future: tutorials/online.md
      - From gym.make to a Pareto front: tutorials/tutorial.md
      - tutorials/planning.md
  - How-to guides:
      - how-to/solving.md
      - how-to/replanning.md
      - how-to/simulate.md
      - how-to/backtest.md
      - how-to/whole-bill.md
      - how-to/training.md
      - how-to/experiments.md
      - how-to/pymoo.md
  - Reference:
      - reference/glossary.md
      - reference/model.md
      - Environments:
          - FJSPDispatch-v0: reference/dispatch-environment.md
          - FJSPOnline-v0: reference/online-environment.md
          - FJSPTou-v0: reference/environment.md
          - FJSPSearch-v0 and -v1: reference/search-environment.md
          - reference/graphs.md
          - reference/environment-options.md
      - Algorithms:
          - reference/solver.md
          - reference/paper.md
          - reference/baselines.md
          - reference/exact.md
      - Files:
          - reference/tables.md
          - reference/prices.md
          - reference/formats.md
      - reference/commands.md
      - Python interface:
          - Overview: reference/api.md
          - fjsp_gym: reference/fjsp_gym.md
          - fjsp_agents: reference/fjsp_agents.md
  - Results:
      - results/benchmark.md
      - results/online-benchmark.md
      - results/quality.md
      - results/learning.md
      - results/study.md
      - results/performance.md
  - Development:
      - development/development.md
      - development/shop-rules.md
      - development/benchmark-data.md
      - development/releasing.md
  - release-notes.md
