# Figures 10 and 11: MLDG against ABSA with queuing, by the number of chains.
format: 1
scenario: example:bteurope
generator:   # Table 10
  length: 4
  rate: 100
  max_delay: 3
  revenue_per_function: 3000
  revenue_per_bandwidth: 15
sweep:
  generator.chains: [5, 10, 20, 30]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
  - {name: absa, label: ABSA (reconstruction)}
plots:
  - {name: figure-10-queuing, y: gain, title: "Figure 10: gain, BtEurope with queuing"}
  - {name: figure-11-queuing, y: acceptance, title: "Figure 11: acceptance, BtEurope with queuing"}
quick:
  seeds: 3
  sweep:
    generator.chains: [5, 10, 20]
