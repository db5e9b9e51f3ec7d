site_name: ipbench
site_description: Linear-programming methods for imprecise probability, with checked certificates
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [site/style.css]
exclude_docs: site/*.py
hooks: [docs/site/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            inherited_members: true
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            members_order: source
            filters: ["!^_"]
validation:
  anchors: warn
  absolute_links: warn
  unrecognized_links: warn
  nav:
    omitted_files: warn

# The home page is the README. It, the reference, and an entry for any page that is not listed here
# are added by docs/site/hooks.py.
nav:
  - Your own assessments:
      - tutorial.md
      - forms.md
      - previsions.md
      - experts.md
      - logic.md
      - batches.md
      - glossary.md
      - files.md
  - Benchmarks:
      - sure-loss.md
      - collection.md
      - solvers.md
      - benchmarking.md
      - analysis.md
      - gate.md
      - extending.md
      - extension.md
      - paper-methods.md
      - results.md
      - performance.md
  - Other questions:
      - odds.md
      - decisions.md
      - cones.md
      - calibration.md
      - robust.md
      - risk.md
      - diagnose.md
  - More:
      - compiling.md
      - upgrading.md
      - architecture.md
