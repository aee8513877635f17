title: Where to Sample
author: the Where to Sample developers
copyright: "2026"

# The address from which Binder, Colab and a downloaded page fetch the book. If it is empty,
# it is taken from GitHub Actions or from the clone's origin. Write "none" to publish none.
repository:
  url: ""
  branch: HEAD

launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

only_build_toc_files: true
exclude_patterns: [_build, build, ".*", "**.ipynb_checkpoints", coursework, src, tests]

execute:
  # samplewise_site runs the notebooks in MyST-NB's place, two at a time. It keeps their
  # outputs in _build/outputs until their code or the package changes.
  execute_notebooks: force
  exclude_patterns: ["book/assignments/*"]  # they are for the student to run
  timeout: 300
  stderr_output: error

html:
  favicon: book/favicon.svg
  # Where a downloaded page's links lead. Needed only away from GitHub Pages.
  baseurl: ""

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_proof
    - sphinx_exercise
    - samplewise_site
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_typehints: none
    autodoc_member_order: bysource
    add_module_names: false
    default_role: code
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    toc_object_entries: false
    myst_heading_anchors: 4
    html_context:
      default_mode: auto
    html_theme_options:
      navbar_persistent: []  # without this, phones get no menu
