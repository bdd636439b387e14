# JPI EDM engine monitors, as EzTrends exports them. A twin's names begin with L or R.
recognised_by: [[INDEX, DATE, TIME, E1], [INDEX, DATE, TIME, LE1]]
time_column: TIME
date_order: month
roles:
  SPD: ground_speed
  E#: exhaust_temperature
  LE#: exhaust_temperature
  RE#: exhaust_temperature
  C#: cylinder_head_temperature
  LC#: cylinder_head_temperature
  RC#: cylinder_head_temperature
  T#: turbine_inlet_temperature
  "*CLD": cooling_rate
  "*RPM": engine_speed
  "*MAP": manifold_pressure
  "*OILT": oil_temperature
  "*OILP": oil_pressure
  "*FF#": fuel_flow
  FP: fuel_pressure
  BAT#: voltage
  "*USD#": fuel_weight
  LFL: fuel_quantity
  RFL: fuel_quantity
  "*HRS": counter
  MARK: recorder_state
