# yaml-language-server: $schema=../schemas/bench.schema.json
# Put in your instruments' addresses, then try them with: hbt-station doctor --bench b1500-zna-velox.yaml
name: b1500-zna-velox
description: A Keysight B1500 on all four terminals, an R&S ZNA, and a FormFactor prober with a thermal chuck

instruments:
  smu: {driver: b1500, address: "TCPIP::gateway.example::gpib0,17::INSTR"}
  vna: {driver: rohde-schwarz, address: "TCPIP::zna.example::5025::SOCKET"}
  prober: {driver: velox, address: "TCPIP::velox.example::1412::SOCKET", timeout: 60 s}

terminals:
  base: {instrument: smu, channel: 1}
  collector: {instrument: smu, channel: 2}
  emitter: {instrument: smu, channel: 3}
  substrate: {instrument: smu, channel: 4}

vna:
  instrument: vna
  # Without a source power calibration, give the least loss in the band from each port to its probe tip.
  # The station raises the source by this much.
  loss: {base: 0 dB, collector: 0 dB}

prober:
  instrument: prober
  subsites: {device: 0, open: 1, short: 2}
chuck: prober
