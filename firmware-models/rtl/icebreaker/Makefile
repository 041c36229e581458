# `make` builds the bitstream for the board of settings.mk, and `make program` loads it.
SOURCES = $(wildcard ../*.v ../uart/*.v)
include settings.mk

bist.bin: bist.asc
	icepack $< $@

# A latch is a loop on this FPGA, and a test cuts every other.
bist.asc: bist.json $(PINS)
	nextpnr-ice40 --$(PART) --package $(PACKAGE) --freq $(CLOCK_MHZ) --pcf $(PINS) --ignore-loops \
		--json $< --asc $@ --quiet --log nextpnr.log

bist.json: $(SOURCES) settings.mk
	yosys -q -l yosys.log -p 'read_verilog -DBIST_ICE40 $(SOURCES)' \
		-p 'chparam -set CLOCK_KHZ $(CLOCK_KHZ) -set LOG_DEPTH $(LOG_DEPTH) bist_uart_top' \
		-p 'synth_ice40 -top bist_uart_top -json $@'

program: bist.bin
	iceprog $<

.PHONY: program
.DELETE_ON_ERROR:
