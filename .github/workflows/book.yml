# Tests and builds every push, and publishes main. In the repository's settings, set the
# source of Pages to "GitHub Actions". The launch buttons find the address by themselves.
# Give this file no schedule: GitHub would switch all of it off after 60 idle days.
name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    env:
      CHROMIUM: google-chrome  # the runner has it, and its chromium package is a snap
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the grader's sandbox, and allow it as the teaching page advises
        run: |
          sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap apparmor-profiles
          bwrap --unshare-all --ro-bind / / true ||
            sudo apparmor_parser -r /usr/share/apparmor/extra-profiles/bwrap-userns-restrict
      - run: make lint test pdf
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/html/_sources
          retention-days: 1

  elsewhere:
    # These are the commands that the manual gives for a computer without make.
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.15"
      - run: python -m pip install -c constraints.txt -e ".[quick]"
      - run: python -m pytest --quick
      - run: python -m pytest book/chapters/stratified-quadrature.ipynb

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  colab:
    # Colab opens notebooks only from a branch, so the downloads get one of their own.
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    concurrency: colab
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
          path: _build/notebooks
      - run: >
          bash scripts/publish_notebooks.sh _build/notebooks
          "https://x-access-token:$TOKEN@github.com/$GITHUB_REPOSITORY"
        env:
          TOKEN: ${{ github.token }}
