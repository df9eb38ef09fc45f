# A gate that creates and removes its own test data. The masked variables HDP_USER and HDP_PASSWORD are an
# administrator's. Turn off their expansion if the password has a $ in it.
# Save it as .gitlab-ci.yml, and set the first three variables.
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
    HDP_JOURNAL_DIR: $CI_PROJECT_DIR/journals
  script:
    - rm -rf suite bin reports
    - git init --quiet suite
    - git -C suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
    - git -C suite checkout --quiet FETCH_HEAD
    - go -C suite build -o ../bin/ ./cmd/hdp-conformance
    - |
      [ -n "$HDP_USER" ] || { echo "The variable HDP_USER is missing."; exit 1; }
      [ -n "$HDP_PASSWORD" ] || { echo "The variable HDP_PASSWORD is missing."; exit 1; }
    # Unlike some executors, timeout lets the suite end in order and write its reports.
    - timeout --preserve-status 15m bin/hdp-conformance run --provision --junit reports/junit.xml --html reports/report.html
  after_script:
    # From GitLab 17.0 on, this also runs after a cancel.
    - if [ -x bin/hdp-conformance ]; then bin/hdp-conformance cleanup; fi
  artifacts:
    when: always
    paths: [reports/]
    reports:
      junit: reports/junit.xml
