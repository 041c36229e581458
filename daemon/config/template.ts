/** What `bistd init` writes. Each setting shows its default or an example, and works once its "# " is removed. */
export const CONFIG_TEMPLATE = `## bistd's configuration. Lines with one # are settings: remove the "# " to use them.
## Paths are relative to this file. With no devices, \`bistd serve\` runs a simulated fleet.

## Where results are kept. --data and BISTD_DATA come first. The default is ~/.local/share/bistd.
# data: bistd-data

## The HTTP API, on loopback.
# http:
#   port: 8470

## The broker for boards with "link: mqtt". bistd runs its own on "port", unless you replace that line
## with "url: mqtt://user:password@host:1883". Topics start with "prefix".
# mqtt:
#   port: 1883
#   prefix: bistd

## How long a test waits for a silent board before it ends with a bench error.
# patience: 10s

## Boards that are found as they are plugged in. bistd writes to every port that a rule matches, and to no other.
# discover:
#   - usb: "2e8a:000a"
#     design: alu.yaml
#   - path: /dev/serial/by-id/usb-*iCEBreaker*-if01-port0
#     link: bridge

## Each board must give this id in its handshake and, where a design is named, that design's hash.
# devices:
#   - id: bench-1
#     link: serial
#     path: /dev/serial/by-id/usb-FTDI_Dual_RS232-if01-port0
#     baud: 115200
#     design: alu.yaml
#   - id: fpga
#     link: bridge
#     path: /dev/ttyUSB1
#   - id: rack-7
#     link: mqtt
#     design: alu.yaml
#   - id: practice
#     link: simulated
#     design: alu.yaml
#     simulate:
#       beam: { strikesPerSecond: 5 }
#       randomSeed: 1
`;
