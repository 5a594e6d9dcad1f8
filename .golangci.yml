version: "2"
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable: [depguard, unconvert]
  settings:
    depguard: # imports point down only
      rules:
        bindings:
          files: ["**/bindings/**"]
          deny:
            - {pkg: github.com/unbraid/unbraid/cmd, desc: a layer above}
        command:
          files: ["**/cmd/**"]
          deny:
            - {pkg: github.com/unbraid/unbraid/models, desc: the command goes through the Go API}
            - {pkg: github.com/unbraid/unbraid/tensorops, desc: the command goes through the Go API}
            - {pkg: github.com/unbraid/unbraid/kernels, desc: the command goes through the Go API}
        below-bindings:
          files: ["**/models/**", "**/tensorops/**", "**/kernels/**"]
          deny:
            - {pkg: github.com/unbraid/unbraid/bindings, desc: a layer above}
        no-backend:
          files: ["**/models/**", "**/tensorops/**", "!$test"]
          deny:
            - {pkg: github.com/unbraid/unbraid/kernels/devices, desc: models know no backend}
        below-models:
          files: ["**/tensorops/**", "**/kernels/**"]
          deny:
            - {pkg: github.com/unbraid/unbraid/models, desc: a layer above}
        kernels:
          files: ["**/kernels/**"]
          deny:
            - {pkg: github.com/unbraid/unbraid/tensorops, desc: a layer above}
            - {pkg: gorgonia.org, desc: kernels know no graph}
formatters:
  enable: [gofmt]
