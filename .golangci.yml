version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - misspell
    - nilerr
    - revive
    - rowserrcheck
    - unconvert
  exclusions:
    generated: lax
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
run:
  timeout: 10m
  allow-serial-runners: true
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
