# Dynon D10, D100 and D180. The names are in the row that begins with Label.
recognised_by: [[Label, zulu hour], [Label, altitude], [Label, airspeed], [Label, rpm]]
aliases:
  calendar: [zulu hour, zulu min, zulu sec]
roles:
  Label: counter
  yaw: heading
  lateral g: lateral_acceleration
  vertical g: vertical_acceleration
  hobbs*: counter
  tach time: counter
