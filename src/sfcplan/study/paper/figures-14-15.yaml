# Figures 14 and 15: MLDG with queuing, by theta.
format: 1
scenario: example:bteurope
generator:   # Table 10
  chains: 20
  length: 4
  rate: 100
  max_delay: 3
  revenue_per_function: 3000
  revenue_per_bandwidth: 15
sweep:
  solver.theta: [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
seeds: 10
solvers:
  - {name: mldg, label: MLDG}
  - {name: mldg, label: MLDG with retry, retry: true}
plots:
  - {name: figure-14, y: gain, title: "Figure 14: gain, BtEurope with queuing"}
  - {name: figure-15, y: acceptance, title: "Figure 15: acceptance, BtEurope with queuing"}
quick:
  seeds: 3
  sweep:
    solver.theta: [0.4, 0.7, 1.0]
