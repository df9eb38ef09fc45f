# A read-only gate. The secret CONFORMANCE_FIXTURE is the output of: gzip < kept.yaml | base64 -w 0
# Save it as .github/workflows/conformance.yml, and set the three values under env.
# If your repository has waivers.yaml at its root, the gate accepts those failures.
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
      - uses: actions/checkout@v6
      - name: Fetch the suite
        run: |
          rm -rf .conformance conformance-reports
          git init --quiet .conformance/suite
          git -C .conformance/suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
          git -C .conformance/suite checkout --quiet FETCH_HEAD
      - uses: actions/setup-go@v7
        with:
          # The go line of go.mod would give an old release, without later security fixes.
          go-version: stable
          check-latest: true
          cache-dependency-path: .conformance/suite/go.sum
      - name: Build the suite
        run: GOWORK=off go -C .conformance/suite build -o ../bin/ ./cmd/hdp-conformance
      - name: Test
        timeout-minutes: 15 # well before the job's, so that the later steps have time
        env:
          FIXTURE: ${{ secrets.CONFORMANCE_FIXTURE }}
        # A cancel or a time-out signals only the step's shell. With exec, the suite gets it and writes its reports.
        run: |
          umask 077
          [ -n "$FIXTURE" ] || { echo "The secret CONFORMANCE_FIXTURE is missing."; exit 1; }
          printf %s "$FIXTURE" | base64 -d | gunzip > "$RUNNER_TEMP/kept.yaml" ||
            { echo "The secret CONFORMANCE_FIXTURE is cut short or damaged."; exit 1; }
          if [ -e waivers.yaml ]; then set -- --waivers waivers.yaml; fi
          exec .conformance/bin/hdp-conformance run --fixture "$RUNNER_TEMP/kept.yaml" "$@" \
            --junit conformance-reports/junit.xml --json conformance-reports/report.json \
            --html conformance-reports/report.html --markdown "$GITHUB_STEP_SUMMARY"
      - name: Remove the fixture
        if: always()
        run: rm -f "$RUNNER_TEMP/kept.yaml"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: conformance
          path: conformance-reports/
