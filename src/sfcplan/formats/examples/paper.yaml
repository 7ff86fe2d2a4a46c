# The paper's worked example: the chains of its Table 3 and the function types of its Table 4.
#
# The paper draws the network in its Figure 2, which our copy lacks, so the network is our choice:
# a ring of four nodes, each with room for one instance. With one instance of each type, no more
# than three chains fit, and chains 0, 2 and 3 then have the queuing delays of Table 5.
# Those are the three that the paper accepts; on our network, chains 0, 1 and 4 earn more.
#
# The paper's numbers have no units, and are typed as they stand.
format: 1
name: paper

model:
  packet_size: 125         # makes each wait exactly 1 / (rate - load), as in the paper
  hypervisor: per-server   # counted once for each node that hosts the chain
  split_flows: true

network:
  # The paper omits the hypervisor's rate; 500 fits all three of its figures in Table 5.
  # The node cost, link capacity and link price are ours. The link delay is of Table 5's order.
  node_defaults: {cpu: 100, memory: 150, storage: 300, rate: 500, cost: 100}
  link_defaults: {capacity: 1000, delay: 0.000001, price: 1}
  nodes:
    - {name: A}
    - {name: B}
    - {name: C}
    - {name: D}
  links:
    - {between: [A, B]}
    - {between: [B, C]}
    - {between: [C, D]}
    - {between: [D, A]}

functions:   # Table 4
  - {name: t1, cpu: 100, memory: 150, storage: 300, rate: 100, cost: 100}
  - {name: t2, cpu: 100, memory: 150, storage: 300, rate: 100, cost: 150}
  - {name: t3, cpu: 100, memory: 150, storage: 300, rate: 100, cost: 120}
  - {name: t4, cpu: 100, memory: 150, storage: 300, rate: 100, cost: 140}

chains:      # Table 3
  - {name: c0, functions: [t4, t1, t3], rate: 20, revenue: 1050, max_delay: 0.3}
  - {name: c1, functions: [t1, t2, t3], rate: 30, revenue: 1050, max_delay: 0.3}
  - {name: c2, functions: [t2, t4], rate: 30, revenue: 700, max_delay: 0.2}
  - {name: c3, functions: [t2, t1], rate: 40, revenue: 700, max_delay: 0.2}
  - {name: c4, functions: [t3, t4, t1, t2], rate: 40, revenue: 1400, max_delay: 0.4}
