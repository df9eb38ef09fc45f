# A read-only gate. The masked variable CONFORMANCE_FIXTURE is the output of: gzip < kept.yaml | base64 -w 0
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
  script:
    - rm -rf suite bin reports
    - git init --quiet suite
    - git -C suite fetch --quiet --depth 1 "$SUITE_URL" "$SUITE_COMMIT"
    - git -C suite checkout --quiet FETCH_HEAD
    - go -C suite build -o ../bin/ ./cmd/hdp-conformance
    - |
      [ -n "$CONFORMANCE_FIXTURE" ] || { echo "The variable CONFORMANCE_FIXTURE is missing."; exit 1; }
      (umask 077; printf %s "$CONFORMANCE_FIXTURE" | base64 -d | gunzip > kept.yaml) ||
        { echo "The variable CONFORMANCE_FIXTURE is cut short or damaged."; exit 1; }
    # Unlike some executors, timeout lets the suite end in order and write its reports.
    - timeout --preserve-status 15m bin/hdp-conformance run --fixture kept.yaml --junit reports/junit.xml --html reports/report.html
  after_script:
    - rm -f kept.yaml
  artifacts:
    when: always
    paths: [reports/]
    reports:
      junit: reports/junit.xml
