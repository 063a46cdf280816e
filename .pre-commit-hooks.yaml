- id: jam-fmt
  name: jam-fmt
  description: Format Jam files
  entry: jam-fmt --force-exclude
  language: rust
  types: [text]
  files: '(^|/)((?i:jam(file|rules|base|root)|jamfile\.v2|[^/]*\.jam)|build/jam/([^/]+/)*[^/.]+)$'
  exclude: '(^|/)(?i:readme|license|copying|makefile)$'
  # The program works in parallel itself.
  require_serial: true
