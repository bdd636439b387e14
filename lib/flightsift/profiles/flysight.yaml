# A FlySight's track. It states its units.
recognised_by: [[hMSL, velN, velE, velD]]
roles: {velD: vertical_speed, heading: track, "*Acc": position_quality}
units: {velD: m/s down}
