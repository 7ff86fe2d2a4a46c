# The paper's small setting (its section 5.1 and Table 8). Our copy lacks Figure 5 and its prices:
# a six-node ring with one chord stands in, with Table 9's prices and hypervisor rate.
format: 1
name: paper-small
model: {packet_size: 125, hypervisor: per-server, split_flows: true}
network:
  node_defaults: {cpu: 240, memory: 1000, storage: 4000, rate: 2000, cost: 1000}
  link_defaults: {capacity: 1000, delay: 0.05, price: 10}
  nodes: [{name: n0}, {name: n1}, {name: n2}, {name: n3}, {name: n4}, {name: n5}]
  links:
    - {between: [n0, n1]}
    - {between: [n1, n2]}
    - {between: [n2, n3]}
    - {between: [n3, n4]}
    - {between: [n4, n5]}
    - {between: [n5, n0]}
    - {between: [n1, n4]}
functions:
  - {name: t1, cpu: 80, memory: 160, storage: 200, rate: 100, cost: 500}
  - {name: t2, cpu: 50, memory: 100, storage: 250, rate: 100, cost: 600}
  - {name: t3, cpu: 50, memory: 100, storage: 250, rate: 100, cost: 700}
  - {name: t4, cpu: 60, memory: 120, storage: 300, rate: 100, cost: 500}
