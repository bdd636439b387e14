# A table of ArduPilot's DataFlash messages, with or without the message's name, as in GPS.Alt.
recognised_by:
  - [TimeUS, Lat, Lng, Alt, Spd]
  - [TimeUS, Spd, GCrs]
  - [TimeUS, DesRoll]
  - [TimeUS, RelHomeAlt]
  - [TimeUS, Alt, DAlt]
  - [TimeUS, Alt, Press, CRt]
  - [TimeUS, Airspeed, DiffPress]
  - [GPS.TimeUS]
  - [ATT.TimeUS]
  - [TimeMS, Spd, GCrs]
  - [TimeMS, DesRoll]
suggested_by: [[TimeUS], [TimeMS]]
time_column: ["*TimeUS", TimeMS]
roles:
  Alt: altitude
  BARO.Alt: altitude
  CTUN.Alt: altitude
  POS.Alt: altitude
  GPS.Alt: altitude
  "*RelHomeAlt": height
  "*RelAlt": height
  RAlt: height
  DAlt: selected_altitude
  "*Airspeed": airspeed
  Spd: ground_speed
  GPS.Spd: ground_speed
  "*GCrs": track
  VZ: vertical_speed
  GPS.VZ: vertical_speed
  ATT.Roll: roll
  ATT.Pitch: pitch
  Yaw: heading
  ATT.Yaw: heading
  "*DesRoll": target
  "*DesPitch": target
  "*DesYaw": target
  GPS.Lat: latitude
  GPS.Lng: longitude
  "*Curr": current
  "*Volt": voltage
  "*GMS": calendar
  "*GWk": calendar
  "*NSats": position_quality
  "*HDop": position_quality
units:
  "*TimeUS": us
  TimeMS: ms
  "*Alt": m
  "*Airspeed": m/s
  "*Spd": m/s
  "*VZ": m/s down
