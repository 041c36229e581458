# A design file that spells out its engine. Only `netlist` is required; docs/designs.md gives the defaults.
netlist: alu.bench
scan: { chains: 6, launch: shift }
prpg: { polynomial: x^64+x^53+x^43+x^27+x^17+x^5+1, form: external }
misr: { polynomial: x^32+x^22+x^2+x+1 }
timing: { clock: 50MHz }
