version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - errorlint
    - exhaustive
    - ginkgolinter
    - gochecknoinits
    - gocritic
    - gocyclo
    - gosec
    - lll
    - misspell
    - nilnil
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    ginkgolinter:
      forbid-focus-container: true
    gocyclo:
      min-complexity: 20
    gosec:
      excludes: [G304, G703] # reading and writing the files that a user names is the job
    lll: {line-length: 120, tab-width: 4}
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      dot-import-whitelist:
        - github.com/onsi/ginkgo/v2
        - github.com/onsi/gomega
        - github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec
  exclusions:
    rules:
      - {linters: [revive], text: "dot-imports"} # staticcheck allows only those above
      - {linters: [lll], source: 'help:"'} # a struct tag cannot be broken
      - {linters: [errcheck], source: "^\\s*defer "} # closing what was only read, and removing scratch files
      - {linters: [gosec], path: "_test\\.go", text: "G101|G204|G702|G705"} # tests invent passwords, start programs and echo requests
formatters:
  enable: [gofmt, golines]
  settings:
    golines: {max-len: 120, tab-len: 4, reformat-tags: false}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
