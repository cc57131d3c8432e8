version: "2"

run:
  build-tags: [kernel]

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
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
    depguard:
      rules:
        engines-are-pure:
          files: ["**/internal/{isis,ospf,igp,lsdb,bfd,spf,tilfa,srmpls,srv6,rib,router}/**", "!$test"]
          deny:
            - {pkg: os, desc: engines do no I/O}
            - {pkg: net$, desc: engines do no I/O}
            - {pkg: golang.org/x/sys, desc: engines do no I/O}
            - {pkg: github.com/segue-routing/segue/internal/daemon/link, desc: engines do no I/O}
            - {pkg: github.com/segue-routing/segue/internal/daemon/host, desc: engines do no I/O}
            - {pkg: github.com/segue-routing/segue/internal/dataplane/kernel, desc: engines do no I/O}
            - {pkg: github.com/segue-routing/segue/mgmt/internal/schema, desc: engines know no YANG}
        one-computation:
          files: ["**/internal/{igp,lsdb,bfd,spf,tilfa,srmpls,srv6,rib,fib,forward}/**", "!$test"]
          deny:
            - {pkg: github.com/segue-routing/segue/isis, desc: this serves every protocol}
            - {pkg: github.com/segue-routing/segue/ospf, desc: this serves every protocol}
            - {pkg: github.com/segue-routing/segue/mgmt, desc: imports never point back}
        protocols-are-apart:
          files: ["**/ospf/**", "!$test"]
          deny:
            - {pkg: github.com/segue-routing/segue/isis, desc: what both need goes in igp or lsdb}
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
        path-except: internal/(isis|ospf|igp|lsdb|bfd|spf|tilfa|srmpls|srv6|rib|router)/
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
