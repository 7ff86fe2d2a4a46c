# Figures 6 and 7: MLDG against the exact model, by the number of chains.
format: 1
scenario: settings/small.yaml
generator:   # Table 7
  length: 3
  rate: 30
  max_delay: 1
  revenue_per_function: 3000   # the table's 9000, at its three functions
  node_cpu: [220, 260]
sweep:
  generator.chains: [5, 10, 15, 20]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
  - {name: exact, label: Exact, gap: 0.05, time_limit: 10}
plots:
  - {name: figure-06, y: gain, bound: true, title: "Figure 6: gain, small network"}
  - {name: figure-07, y: acceptance, title: "Figure 7: acceptance, small network"}
quick:
  seeds: 3
  time_limit: 3
  sweep:
    generator.chains: [5, 10, 20]
