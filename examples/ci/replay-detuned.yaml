# The replay with a fault put into the recorded array: 5 nH in series with the second element.
format: 1
kind: simulated
name: ci-replay-detuned
elements: [north, east, south, west]
loads:
  high: { resistanceOhm: 1000, capacitanceF: 0.3pF }
  low: { resistanceOhm: 50 }
faults:
  - { kind: detuned, element: 2, inductanceH: 5nH }
