# Microsoft Flight Simulator, from Flight Recorder. Nose down and left wing down are positive.
recognised_by: [[Milliseconds, GyroHeading, VelocityBodyZ]]
units: {Pitch: deg down, Bank: deg down}
