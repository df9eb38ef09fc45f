# A read-only gate. The secret CONFORMANCE_FIXTURE is the output of: gzip < kept.yaml | base64 -w 0
# Save it as .github/workflows/conformance.yml, and set the three values under env.
name: conformance
on:
  workflow_dispatch:
  push:
    branches: [main]
permissions:
  contents: read
env:
  SUITE_URL: https://git.example.com/hdp-conformance.git
  SUITE_COMMIT: 0123456789abcdef0123456789abcdef01234567 # all 40 digits
  HDP_TARGET: https://hdp.example.com:8443
jobs:
  conformance:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - name: Fetch the suite
        run: |
          rm -rf suite bin reports
          git init --quiet suite
          git -C suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
          git -C suite checkout --quiet FETCH_HEAD
      - uses: actions/setup-go@v7
        with:
          # The go line of go.mod would give an old release, without later security fixes.
          go-version: stable
          check-latest: true
          cache-dependency-path: suite/go.sum
      - name: Build the suite
        run: go -C suite build -o ../bin/ ./cmd/hdp-conformance
      - name: Test
        timeout-minutes: 15 # well before the job's, so that the later steps have time
        env:
          FIXTURE: ${{ secrets.CONFORMANCE_FIXTURE }}
        run: |
          umask 077
          trap 'rm -f "$RUNNER_TEMP/kept.yaml"' EXIT
          [ -n "$FIXTURE" ] || { echo "The secret CONFORMANCE_FIXTURE is missing."; exit 1; }
          printf %s "$FIXTURE" | base64 -d | gunzip > "$RUNNER_TEMP/kept.yaml" ||
            { echo "The secret CONFORMANCE_FIXTURE is cut short or damaged."; exit 1; }
          bin/hdp-conformance run --fixture "$RUNNER_TEMP/kept.yaml" \
            --junit reports/junit.xml --html reports/report.html --markdown "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: conformance
          path: reports/
