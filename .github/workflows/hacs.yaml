name: HACS
on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "37 4 * * 4"
permissions:
  contents: read
jobs:
  hacs:
    runs-on: ubuntu-latest
    steps:
      - uses: hacs/action@main
        with:
          category: integration
