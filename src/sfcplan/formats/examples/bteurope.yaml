# The paper's BtEurope setting (its Tables 9 to 11), with 10 chains and queuing on.
#
# The paper's numbers are typed as they stand: its MB and microseconds count as Mbit/s and ms.
# For its comparison with ABSA, which has constant delays, set `queuing: false` and add `delay: 3`
# to node_defaults. That delay equals a chain's whole limit, so each chain must fit on one node.
format: 1
name: bteurope

model:
  packet_size: 125         # makes each wait exactly 1 / (rate - load), as in the paper
  hypervisor: per-server   # counted once for each node that hosts the chain
  split_flows: true

network:     # Table 9
  topology: zoo:BtEurope   # The Internet Topology Zoo (Knight et al.), CC BY 4.0
  node_defaults: {cpu: 24, memory: 256, storage: 10000, rate: 2000, cost: 1000}
  link_defaults: {capacity: 10000, delay: 0.5, price: 10}

functions:   # Table 11
  - {name: t1, cpu: 4, memory: 16, storage: 90, rate: 450, cost: 2000}
  - {name: t2, cpu: 7, memory: 24, storage: 90, rate: 500, cost: 2200}
  - {name: t3, cpu: 6, memory: 32, storage: 120, rate: 400, cost: 1800}
  - {name: t4, cpu: 5, memory: 24, storage: 100, rate: 450, cost: 2500}

# Table 10: four types drawn at random (this draw is ours), and a revenue of
# 3000 x 4 functions + 15 x 100 x 3 hops.
chains:
  - {name: c0, functions: [t1, t4, t4, t1], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c1, functions: [t2, t4, t4, t3], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c2, functions: [t2, t1, t4, t3], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c3, functions: [t1, t2, t3, t1], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c4, functions: [t4, t2, t3, t4], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c5, functions: [t4, t3, t3, t4], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c6, functions: [t2, t3, t3, t2], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c7, functions: [t4, t2, t4, t4], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c8, functions: [t1, t1, t2, t2], rate: 100, revenue: 16500, max_delay: 3}
  - {name: c9, functions: [t2, t3, t3, t2], rate: 100, revenue: 16500, max_delay: 3}
