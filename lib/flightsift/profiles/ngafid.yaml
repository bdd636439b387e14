# The National General Aviation Flight Information Database: a G1000's names, without its units.
recognised_by: [[AltAGL, AltMSL], [AltAGL, AltMSL, AltB]]
aliases:
  terrain_height: AltAGL  # from a map, so it follows the route
roles:
  "*Distance": distance_to_go
  Nearest*: identity
units: {VCDI: fsd, HCDI: fsd}
