# Avidyne Entegra's engine log. No column states a unit.
recognised_by: [[TIME, LAT, LON, E1, C1]]
time_column: TIME
roles:
  PALT: altitude
  E#: exhaust_temperature
  C#: cylinder_head_temperature
  USED: fuel_weight
  AMPB: current
  MBUS: voltage
  EBUS: voltage
kinds: {DIN: switch, DOUT: switch}
missing: {LAT: 0, LON: 0}  # until it has a fix
