version: 1
window: 128
sources:
  - model: fasst.model
  - {name: other, components: 2}
