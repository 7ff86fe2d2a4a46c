# Figures 10 and 11: MLDG against ABSA with constant delays, by the number of chains.
format: 1
scenario: example:bteurope
generator:   # Table 10
  length: 4
  rate: 100
  max_delay: 3
  revenue_per_function: 3000
  revenue_per_bandwidth: 15
set:
  model.queuing: false
  nodes.delay: 3   # Table 9; it is a chain's whole limit, so each chain must fit on one node
sweep:
  generator.chains: [5, 10, 20, 30]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
  - {name: absa, label: ABSA (reconstruction)}
plots:
  - {name: figure-10, y: gain, title: "Figure 10: gain, BtEurope with constant delays"}
  - {name: figure-11, y: acceptance, title: "Figure 11: acceptance, BtEurope with constant delays"}
quick:
  seeds: 3
  sweep:
    generator.chains: [5, 10, 20]
