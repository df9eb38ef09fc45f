# A gate that creates and removes its own test data. The secrets HDP_USER and HDP_PASSWORD are an administrator's.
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
        id: test
        env:
          HDP_USER: ${{ secrets.HDP_USER }}
          HDP_PASSWORD: ${{ secrets.HDP_PASSWORD }}
        # A cancel signals only the step's shell. With exec, the suite gets the signal and cleans up.
        run: |
          [ -n "$HDP_USER" ] || { echo "The secret HDP_USER is missing."; exit 1; }
          [ -n "$HDP_PASSWORD" ] || { echo "The secret HDP_PASSWORD is missing."; exit 1; }
          if [ -e waivers.yaml ]; then set -- --waivers waivers.yaml; fi
          exec .conformance/bin/hdp-conformance run --provision "$@" \
            --junit conformance-reports/junit.xml --json conformance-reports/report.json \
            --html conformance-reports/report.html --markdown "$GITHUB_STEP_SUMMARY"
      - name: Remove what is left
        if: always() && steps.test.outcome != 'skipped'
        env:
          HDP_USER: ${{ secrets.HDP_USER }}
          HDP_PASSWORD: ${{ secrets.HDP_PASSWORD }}
        run: exec .conformance/bin/hdp-conformance cleanup
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: conformance
          path: conformance-reports/
