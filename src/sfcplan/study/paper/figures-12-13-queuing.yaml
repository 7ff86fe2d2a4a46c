# Figures 12 and 13: MLDG against ABSA with queuing, by chain length.
format: 1
scenario: example:bteurope
generator:   # Table 10
  chains: 10
  rate: 100
  max_delay: 3
  revenue_per_function: 3000
  revenue_per_bandwidth: 15
sweep:
  generator.length: [2, 3, 4, 5, 6]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
  - {name: absa, label: ABSA (reconstruction)}
plots:
  - {name: figure-12-queuing, y: gain, title: "Figure 12: gain, BtEurope with queuing"}
  - {name: figure-13-queuing, y: acceptance, title: "Figure 13: acceptance, BtEurope with queuing"}
quick:
  seeds: 3
  sweep:
    generator.length: [2, 4, 6]
