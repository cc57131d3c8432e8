version: "2"

run:
  build-tags: [kernel]

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - forbidigo
    - gocognit
    - intrange
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    forbidigo:
      forbid:
        - {pattern: '^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)$', msg: an engine is told the time}
    gocognit:
      min-complexity: 35
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^(isis|ospf|lsdb|spf|tilfa|srmpls|srv6|internal/(router|protocol|base/(backoff|clock|iface)|dataplane/(forward|memory)))/
      - linters: [forbidigo]
        path: _test\.go
      # The table's type sets its commands' signature.
      - linters: [unparam]
        path: internal/testing/sim/script_test\.go
        text: is always nil

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/segue-routing/segue]
