version: "2"
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable: [depguard, funlen, gocognit, gocritic, gocyclo, lll, revive, unconvert]
  settings:
    lll: {line-length: 120, tab-width: 1}
    gocyclo: {min-complexity: 20}
    gocognit: {min-complexity: 30}
    funlen: {lines: 90, statements: 60}
    depguard:
      # Imports point down only. Each layer-* rule names a layer's folders and what of this module they may import.
      # A test fails for a package that is in no layer.
      rules:
        layer-benchmarks:
          files: ["${base-path}/benchmarks/**", "${base-path}/examples/**"]
          list-mode: lax
          deny: &ours [{pkg: github.com/unbraid/unbraid/, desc: not in a layer below}]
          allow:
            - github.com/unbraid/unbraid/benchmarks
            - github.com/unbraid/unbraid/bindings
            - github.com/unbraid/unbraid/internal
            - github.com/unbraid/unbraid/kernels
            - github.com/unbraid/unbraid/models
            - github.com/unbraid/unbraid/tensorops
        layer-command:
          files: ["${base-path}/cmd/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/bindings/unbraid
            - github.com/unbraid/unbraid/cmd
            - github.com/unbraid/unbraid/internal/app
            - github.com/unbraid/unbraid/internal/format
            - github.com/unbraid/unbraid/internal/leaf
        layer-bindings:
          files: ["${base-path}/bindings/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/bindings
            - github.com/unbraid/unbraid/internal
            - github.com/unbraid/unbraid/kernels
            - github.com/unbraid/unbraid/models
            - github.com/unbraid/unbraid/tensorops
        layer-app:
          files: ["${base-path}/internal/app/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/internal
            - github.com/unbraid/unbraid/kernels
            - github.com/unbraid/unbraid/models
            - github.com/unbraid/unbraid/tensorops
        layer-format:
          files: ["${base-path}/internal/format/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/internal/format
            - github.com/unbraid/unbraid/internal/leaf
            - github.com/unbraid/unbraid/internal/models
            - github.com/unbraid/unbraid/models
        layer-models:
          files: ["${base-path}/models/**", "${base-path}/internal/models/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/internal/kernels/meter
            - github.com/unbraid/unbraid/internal/leaf
            - github.com/unbraid/unbraid/internal/models
            - github.com/unbraid/unbraid/kernels
            - github.com/unbraid/unbraid/models
            - github.com/unbraid/unbraid/tensorops
        layer-tensorops:
          files: ["${base-path}/tensorops/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/internal/kernels/sequence
            - github.com/unbraid/unbraid/internal/leaf
            - github.com/unbraid/unbraid/kernels
            - github.com/unbraid/unbraid/tensorops
        layer-kernels:
          files: ["${base-path}/kernels/**", "${base-path}/internal/kernels/**"]
          list-mode: lax
          deny: *ours
          allow:
            - github.com/unbraid/unbraid/internal/kernels
            - github.com/unbraid/unbraid/internal/leaf
            - github.com/unbraid/unbraid/kernels
        layer-leaf:
          files: ["${base-path}/internal/leaf/**"]
          list-mode: lax
          deny: *ours
        no-backend:
          files: ["${base-path}/models/**", "${base-path}/tensorops/**", "!$test"]
          deny: [{pkg: github.com/unbraid/unbraid/kernels/devices, desc: models know no backend}]
        no-graph:
          files: ["${base-path}/kernels/**"]
          deny: [{pkg: gorgonia.org, desc: kernels know no graph}]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
