# In a file of its own: after 60 days without activity, GitHub disables every trigger of a file
# that has a schedule.
name: Weekly

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  another-seed:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install torch without its GPU libraries
        run: |
          python -m venv .venv
          .venv/bin/pip install "$(grep '^torch==' constraints.txt)" \
            --index-url https://download.pytorch.org/whl/cpu
      - run: make .venv/installed
      - run: .venv/bin/cwlib build -p seed "$GITHUB_RUN_NUMBER"

  newest-packages:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14"
      - name: Install the newest torch without its GPU libraries
        run: |
          python -m venv .venv
          .venv/bin/pip install torch --index-url https://download.pytorch.org/whl/cpu
      - run: make PINS= book test test-install
        env:
          CWLIB_REQUIRE_BROWSER: "1"
