# A chip of four units on a 2 × 2 grid, for shmoos and thermal tests.
units:
  - { name: alu, netlist: alu.bench, at: [0, 0] }
  - { name: core, netlist: core.bench, at: [1, 0] }
  - { name: alu2, netlist: alu.bench, at: [0, 1] }
  - { name: core2, netlist: core.bench, at: [1, 1] }
scan: { perClock: true }
