# Recorded sweeps of all ports (given with --replay), seen through the product's own switched loads.
format: 1
kind: simulated
name: ci-replay
elements: [north, east, south, west]
loads:
  high: { resistanceOhm: 1000, capacitanceF: 0.3pF }
  low: { resistanceOhm: 50 }
