# Dynon D10, D100 and D180. The names are in the row that begins with Label.
recognised_by: [[Label, zulu hour]]
aliases:
  calendar: [zulu hour, zulu min, zulu sec]
roles:
  yaw: heading
  lateral g: lateral_acceleration
  vertical g: vertical_acceleration
  hobbs*: counter
  tach time: counter
