# yaml-language-server: $schema=../schemas/bench.schema.json
# Put in your instruments' addresses, then try them with: hbt-station doctor --bench keithley-pna.yaml
name: keithley-pna
description: A Keithley 2602B and a Keysight PNA on a manual prober

instruments:
  smu: {driver: keithley2600, address: "TCPIP::smu.example::5025::SOCKET"}
  vna: {driver: pna, address: "TCPIP::pna.example::5025::SOCKET"}

terminals:
  # With your bias tees' capacitance, like `capacitance: 100 nF`, the station waits for them to charge.
  # If small currents ring, add `lowest_range: 10 µA` or `high_capacitance: true`.
  base: {instrument: smu, channel: a}
  collector: {instrument: smu, channel: b}

vna:
  instrument: vna
  channel: 1
  ports: {base: 1, collector: 2}
  # Add the lowest power that `doctor` shows, like `lowest_power: -30 dBm`, and `check` holds sequences to it.
