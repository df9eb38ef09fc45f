# A gate that creates and removes its own test data. The masked variables HDP_USER and HDP_PASSWORD are an
# administrator's. Always turn off their expansion: GitLab masks a value with # or ! only then, and would expand a $.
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
    # after_script may run in another container, which shares only the project's folder.
    HDP_JOURNAL_DIR: $CI_PROJECT_DIR/.conformance/journals
  script:
    - rm -rf .conformance conformance-reports
    - git init --quiet .conformance/suite
    - git -C .conformance/suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
    - git -C .conformance/suite checkout --quiet FETCH_HEAD
    - GOWORK=off go -C .conformance/suite build -o ../bin/ ./cmd/hdp-conformance
    - |
      [ -n "$HDP_USER" ] || { echo "The variable HDP_USER is missing."; exit 1; }
      [ -n "$HDP_PASSWORD" ] || { echo "The variable HDP_PASSWORD is missing."; exit 1; }
    # Unlike some executors, timeout lets the suite end in order and write its reports.
    # Without --foreground, a cancel would not reach it.
    - |
      if [ -e waivers.yaml ]; then set -- --waivers waivers.yaml; fi
      timeout --foreground --preserve-status 15m .conformance/bin/hdp-conformance run --provision "$@" \
        --junit conformance-reports/junit.xml --json conformance-reports/report.json \
        --html conformance-reports/report.html
  after_script:
    # From GitLab 17.0 on, this also runs after a cancel.
    - if [ -x .conformance/bin/hdp-conformance ]; then .conformance/bin/hdp-conformance cleanup; fi
  artifacts:
    when: always
    paths: [conformance-reports/]
    reports:
      junit: conformance-reports/junit.xml
