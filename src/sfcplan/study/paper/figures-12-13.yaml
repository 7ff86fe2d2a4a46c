# Figures 12 and 13: MLDG against ABSA with constant delays, by chain length.
format: 1
scenario: example:bteurope
generator:   # Table 10
  chains: 10
  rate: 100
  max_delay: 3
  revenue_per_function: 3000
  revenue_per_bandwidth: 15
set:
  model.queuing: false
  nodes.delay: 3   # Table 9; it is a chain's whole limit, so each chain must fit on one node
sweep:
  generator.length: [2, 3, 4, 5, 6]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
  - {name: absa, label: ABSA (reconstruction)}
plots:
  - {name: figure-12, y: gain, title: "Figure 12: gain, BtEurope with constant delays"}
  - {name: figure-13, y: acceptance, title: "Figure 13: acceptance, BtEurope with constant delays"}
quick:
  seeds: 3
  sweep:
    generator.length: [2, 4, 6]
