# yaml-language-server: $$schema=$schema
#
# A starting point. The catalogue, sizes and prices are samples: put in your own, then run
#   sfcplan solve scenario.yaml --out plan.json
format: 1
name: $name

model:
  packet_size: 1500 B      # smaller packets wait less in queues
  max_utilisation: $max_utilisation     # the share of any link, instance or hypervisor that a plan may use
  split_flows: false       # true lets a hop use several paths

network:
  # $size. `sfcplan inspect` tells what was assumed in reading them.
  topology: $topology
  # For whatever the topology does not state. A node's rate is that of its hypervisor, and its
  # cost is paid once if it runs anything. A link's price is for each Mbit/s.
  node_defaults: $node_defaults
  link_defaults: $link_defaults
  # Override single nodes or links like this. A node with no CPU only forwards.
  # nodes:
  #   - {name: $a_node, cpu: 0}

# What one instance needs, what it can process, and its licence. Chains share instances.
functions:$functions

# The end points $origin.
# max_delay limits the mean delay, queuing included. Add `percentile: 99` to limit that
# instead, or `required: true` to serve a chain at any price.
# To keep the chains in a spreadsheet, write `chains: chains.csv` (or .xlsx).
chains:$chains
