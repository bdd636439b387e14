# FlightAware's track log, whose columns are named for their units.
recognised_by: [[Latitude, Course, kts, feet]]
roles: {kts: ground_speed, feet: altitude, Rate: vertical_speed, Course: track}
units: {kts: kt, feet: ft}
