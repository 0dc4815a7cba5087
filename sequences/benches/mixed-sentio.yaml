# yaml-language-server: $schema=../schemas/bench.schema.json
# Put in your instruments' addresses, then try them with: hbt-station doctor --bench mixed-sentio.yaml
name: mixed-sentio
description: A Keysight B2900 and a Keithley 2400 with Kelvin sensing, a PNA, and an MPI prober with a thermal chuck

# The vendor's VISA library. Without this line, pyvisa-py is used.
visa: "@ivi"

instruments:
  base-smu: {driver: b2900, address: "TCPIP::b2900.example::5025::SOCKET"}
  collector-smu: {driver: keithley2400, address: "TCPIP::gateway.example::gpib0,24::INSTR"}
  vna: {driver: pna, address: "TCPIP::pna.example::hislip0::INSTR"}
  prober: {driver: sentio, address: "TCPIP::sentio.example::35555::SOCKET", timeout: 60 s}

terminals:
  base: {instrument: base-smu, channel: 1, kelvin: true}
  collector: {instrument: collector-smu, kelvin: true}

vna: vna

prober:
  instrument: prober
  subsites: {device: 0, open: 1, short: 2}
chuck: prober
