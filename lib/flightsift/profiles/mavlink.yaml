# A table of MAVLink's GLOBAL_POSITION_INT messages.
recognised_by: [[time_boot_ms, relative_alt, hdg]]
time_column: time_boot_ms
roles: {vz: vertical_speed}
units: {lat: degE7, lon: degE7, "*alt": mm, vz: cm/s down, hdg: cdeg}
missing: {hdg: 65535}
