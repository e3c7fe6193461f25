name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
concurrency: release
jobs:
  test:
    uses: ./.github/workflows/test.yaml
  publish:
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - name: Check that the tag names this version
        run: |
          version=$(jq --raw-output .version custom_components/sunsplit/manifest.json)
          [ "$GITHUB_REF_NAME" = "v$version" ] || { echo "The source says $version"; exit 1; }
      - run: scripts/package
      - name: Publish the add-on repository on the branch addon
        run: |
          parent=()
          if git fetch origin addon; then parent=(-p "$(git rev-parse FETCH_HEAD)"); fi
          export GIT_INDEX_FILE="$RUNNER_TEMP/addon-index"
          git --work-tree dist/addon add --all
          commit=$(git -c user.name="github-actions[bot]" \
            -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit-tree "$(git write-tree)" "${parent[@]}" -m "Release $GITHUB_REF_NAME")
          git push origin "$commit:refs/heads/addon"
      - name: Publish the integration
        run: gh release create "$GITHUB_REF_NAME" dist/sunsplit.zip --generate-notes --verify-tag
        env:
          GH_TOKEN: ${{ github.token }}
