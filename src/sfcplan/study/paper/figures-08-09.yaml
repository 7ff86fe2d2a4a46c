# Figures 8 and 9: MLDG against the exact model, by chain length.
format: 1
scenario: settings/small.yaml
generator:   # Table 7
  chains: 10
  rate: 30
  max_delay: 1
  revenue_per_function: 3000   # the table's 9000, at its three functions
  node_cpu: [220, 260]
sweep:
  generator.length: [2, 3, 4, 5]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
  - {name: exact, label: Exact, gap: 0.05, time_limit: 10}
plots:
  - {name: figure-08, y: gain, bound: true, title: "Figure 8: gain, small network"}
  - {name: figure-09, y: acceptance, title: "Figure 9: acceptance, small network"}
quick:
  seeds: 3
  time_limit: 3
  sweep:
    generator.length: [2, 3, 5]
