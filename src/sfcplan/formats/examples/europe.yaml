# A European operator sells web, voice, video and gaming services over BT's 2010 backbone.
#
# The map is real. Sizes, traffic and all prices are illustrative: put in your own.
# Money has no unit; read it as euros a month.
format: 1
name: europe

model:
  packet_size: 1000 B      # the mean over small voice packets and full video ones
  max_utilisation: 80%     # headroom on every link, instance and hypervisor

network:
  topology: zoo:BtEurope   # The Internet Topology Zoo (Knight et al.), CC BY 4.0
  detour: 1.3              # link delay = 5 us per km of great circle, times this
  link_defaults: {capacity: 10 Gbit/s, price: 0.1}   # the price is per Mbit/s
  # These apply to every node, but only a node with CPU runs instances; the others forward.
  node_defaults: {memory: 128 GB, storage: 2 TB, rate: 20 Gbit/s, cost: 600}
  nodes:
    # The data centres. The Zoo has two nodes called London, so each name ends in its id.
    - {name: London-17, cpu: 48, cost: 900}
    - {name: Amsterdam, cpu: 48, cost: 800}
    - {name: Frankfurt, cpu: 48, cost: 800}
    - {name: Stockholm, cpu: 16}
    - {name: Madrid, cpu: 16}
    # The Zoo gives no coordinates for these two.
    - {name: New York, latitude: 40.71, longitude: -74.01}
    - {name: Washington, latitude: 38.90, longitude: -77.04}
  links:
    - {between: [London-16, London-17], capacity: 100 Gbit/s, delay: 0.1 ms, price: 0}
    - {between: [London-17, New York], price: 0.8}     # ocean cable costs more
    - {between: [London-16, Washington], price: 0.8}

# The sizes, rate and licence cost of one instance. Chains share instances.
functions:
  - {name: nat, cpu: 2, memory: 4 GB, storage: 10 GB, rate: 2 Gbit/s, cost: 150}
  - {name: firewall, cpu: 4, memory: 8 GB, storage: 40 GB, rate: 2 Gbit/s, cost: 400}
  - {name: monitor, cpu: 2, memory: 8 GB, storage: 200 GB, rate: 2 Gbit/s, cost: 120}
  # Intrusion detection spends a fixed time on each packet, on top of queuing.
  - {name: ids, cpu: 8, memory: 16 GB, storage: 100 GB, rate: 1 Gbit/s, cost: 700, delay: 0.2 ms}
  # The optimiser compresses, so less traffic leaves it than enters.
  - {name: optimiser, cpu: 8, memory: 16 GB, storage: 250 GB, rate: 1 Gbit/s, cost: 600,
     delay: 1 ms, output_ratio: 0.7}

chains:
  # Web: inspected, and tolerant of delay.
  - {name: web-paris, functions: [nat, firewall, ids],
     source: Paris, destination: London-17, rate: 250 Mbit/s, revenue: 1500, max_delay: 50 ms}
  - {name: web-dublin, functions: [nat, firewall, ids],
     source: Dublin, destination: Amsterdam, rate: 150 Mbit/s, revenue: 1000, max_delay: 50 ms}
  - {name: web-munich, functions: [nat, firewall, ids],
     source: Munich, destination: Frankfurt, rate: 200 Mbit/s, revenue: 1300, max_delay: 50 ms}
  - {name: web-milan, functions: [nat, firewall, ids],
     source: Milan, destination: Frankfurt, rate: 200 Mbit/s, revenue: 1300, max_delay: 50 ms}
  - {name: web-brussels, functions: [nat, firewall, ids],
     source: Brussels, destination: Amsterdam, rate: 120 Mbit/s, revenue: 900, max_delay: 50 ms}

  # Voice: little traffic, with the limit on the 99th percentile instead of the mean.
  - {name: voice-paris, functions: [nat, firewall, monitor],
     source: Paris, destination: Frankfurt, rate: 40 Mbit/s, revenue: 900, max_delay: 15 ms,
     percentile: 99}
  - {name: voice-madrid, functions: [nat, firewall, monitor],
     source: Madrid, destination: Dublin, rate: 30 Mbit/s, revenue: 800, max_delay: 20 ms,
     percentile: 99}
  - {name: voice-vienna, functions: [nat, firewall, monitor],
     source: Vienna, destination: Zurich, rate: 30 Mbit/s, revenue: 700, max_delay: 15 ms,
     percentile: 99}
  - {name: voice-helsinki, functions: [nat, firewall, monitor],
     source: Helsinki, destination: Amsterdam, rate: 20 Mbit/s, revenue: 700, max_delay: 20 ms,
     percentile: 99}

  # Video: heavy, from the content hubs to the viewers.
  - {name: video-barcelona, functions: [firewall, optimiser],
     source: Amsterdam, destination: Barcelona, rate: 400 Mbit/s, revenue: 1800, max_delay: 40 ms}
  - {name: video-prague, functions: [firewall, optimiser],
     source: Frankfurt, destination: Prague, rate: 350 Mbit/s, revenue: 1600, max_delay: 40 ms}
  - {name: video-dublin, functions: [firewall, optimiser],
     source: London-17, destination: Dublin, rate: 300 Mbit/s, revenue: 1400, max_delay: 40 ms}
  - {name: video-copenhagen, functions: [firewall, optimiser],
     source: Amsterdam, destination: Copenhagen, rate: 300 Mbit/s, revenue: 1500, max_delay: 40 ms}

  # Gaming: the tightest limits, so the functions must lie close to the shortest path.
  - {name: gaming-dusseldorf, functions: [nat, firewall],
     source: Dusseldorf, destination: London-17, rate: 100 Mbit/s, revenue: 1100, max_delay: 8 ms}
  - {name: gaming-paris, functions: [nat, firewall],
     source: Paris, destination: Amsterdam, rate: 120 Mbit/s, revenue: 1200, max_delay: 6 ms}
  - {name: gaming-brussels, functions: [nat, firewall],
     source: Brussels, destination: London-17, rate: 80 Mbit/s, revenue: 1000, max_delay: 5 ms}
  # Only instances in Stockholm are near enough, so a plan that has none there crowds this out.
  - {name: gaming-gothenburg, functions: [nat, firewall],
     source: Gothenburg, destination: Stockholm, rate: 80 Mbit/s, revenue: 1100, max_delay: 5 ms}

  # Three requests that a plan should turn down.
  # Light in fibre needs over 30 ms to cross the Atlantic.
  - {name: gaming-new-york, functions: [nat, firewall],
     source: New York, destination: London-17, rate: 100 Mbit/s, revenue: 2500, max_delay: 20 ms}
  # One instance serves each function of a chain, and no optimiser takes this much.
  - {name: video-stadium, functions: [firewall, optimiser],
     source: Madrid, destination: Amsterdam, rate: 1.5 Gbit/s, revenue: 5000, max_delay: 40 ms}
  # The ocean cable alone costs more than this pays.
  - {name: web-washington, functions: [nat, firewall, ids],
     source: Washington, destination: Frankfurt, rate: 400 Mbit/s, revenue: 250, max_delay: 80 ms}
