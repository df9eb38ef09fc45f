# A read-only gate. The masked variable CONFORMANCE_FIXTURE is the output of: gzip < kept.yaml | base64 -w 0
# Save it as .gitlab-ci.yml, and set the first three variables.
# If your repository has waivers.yaml at its root, the gate accepts those failures.
conformance:
  image: golang:1 # the newest release, with its security fixes
  timeout: 30m
  variables:
    SUITE_URL: https://git.example.com/hdp-conformance.git
    SUITE_COMMIT: "0123456789abcdef0123456789abcdef01234567" # all 40 digits
    HDP_TARGET: https://hdp.example.com:8443
    # At the job's own time-out, GitLab would run neither after_script nor the upload.
    RUNNER_SCRIPT_TIMEOUT: 22m
    RUNNER_AFTER_SCRIPT_TIMEOUT: 5m
  script:
    - rm -rf .conformance conformance-reports
    - git init --quiet .conformance/suite
    - git -C .conformance/suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
    - git -C .conformance/suite checkout --quiet FETCH_HEAD
    - GOWORK=off go -C .conformance/suite build -o ../bin/ ./cmd/hdp-conformance
    - |
      [ -n "$CONFORMANCE_FIXTURE" ] || { echo "The variable CONFORMANCE_FIXTURE is missing."; exit 1; }
      (umask 077; printf %s "$CONFORMANCE_FIXTURE" | base64 -d | gunzip > .conformance/kept.yaml) ||
        { echo "The variable CONFORMANCE_FIXTURE is cut short or damaged."; exit 1; }
    # Unlike some executors, timeout lets the suite end in order and write its reports.
    # Without --foreground, a cancel would not reach it.
    - |
      if [ -e waivers.yaml ]; then set -- --waivers waivers.yaml; fi
      timeout --foreground --preserve-status 15m .conformance/bin/hdp-conformance run --fixture .conformance/kept.yaml "$@" \
        --junit conformance-reports/junit.xml --json conformance-reports/report.json \
        --html conformance-reports/report.html
  after_script:
    - rm -f .conformance/kept.yaml
  artifacts:
    when: always
    paths: [conformance-reports/]
    reports:
      junit: conformance-reports/junit.xml
