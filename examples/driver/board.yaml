# A board whose front end is driver.js. Start `node instrument.js` first. docs/drivers.md has the commands.
format: 1
kind: hardware
name: example-driver
elements: [left, right]

frontEnd:
  driver: ./driver.js
  band: 900MHz:1.1GHz
  settings: { url: "http://127.0.0.1:5080" }

loads:
  open: open

axes:
  stirrer: { type: manual, moveS: 0 } # The simulated chamber stirs itself, so just press Enter.

plan:
  band: 950MHz:1050MHz
  points: 161
  stirrer: 100
  volumeM3: 20
  decayTimeS: 200 ns
