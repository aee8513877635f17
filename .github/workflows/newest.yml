# Runs without the pins, so that we hear of a breaking release before a reader does.
# GitHub switches off a scheduled workflow after 60 idle days, so this one stands alone.
name: newest

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  newest:
    runs-on: ubuntu-latest
    env:
      CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.15"
      - name: Install the grader's sandbox, and allow it as the teaching page advises
        run: |
          sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap apparmor-profiles
          bwrap --unshare-all --ro-bind / / true ||
            sudo apparmor_parser -r /usr/share/apparmor/extra-profiles/bwrap-userns-restrict
      - run: make test pdf CONSTRAINTS=/dev/null
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make installs
