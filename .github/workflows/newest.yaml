name: Newest Home Assistant
on:
  push:
    branches: [main]
  schedule:
    - cron: "17 4 * * 4"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
          check-latest: true
      - run: sudo apt-get update && sudo apt-get install --yes mosquitto
      - run: scripts/test --home-assistant latest
