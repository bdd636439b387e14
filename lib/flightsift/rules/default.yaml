# Exceedance rules. Copy this file, edit it, and name it in a study: --set rules=my-rules.yaml
#
# A rule is broken while everything in it holds, for at least `for_s` seconds:
#   during         ground, takeoff, climb, cruise, descent, approach, go_around or landing, or a list
#   phase          a window around the runway: air, ground, takeoff, approach, go_around or landing
#   height_ft      [lowest, highest], above the runway
#   where          more conditions, each with `above`, `below` or `is`
#   watch          a role, a channel's name or a quantity; docs/rules.md lists them
#   above, below   the limits of what is watched, by severity: low, medium, high
#
# Only a limit that names its source has one. All others are examples, sized for a regional jet:
# replace them with your aircraft's. "FSF" is the Flight Safety Foundation's ALAR Briefing Note 7.1,
# by which an approach in cloud must be stable from 1,000 ft.

rules:
  - name: speed_below_10000_ft
    about: Faster than 250 kt below 10,000 ft
    phase: air
    where: {altitude: {below: 10000}}
    watch: airspeed
    above: {low: 250, medium: 265, high: 280}  # 250 kt is from 14 CFR 91.117(a)
    for_s: 3

  - name: fast_on_final
    about: Fast on final
    phase: approach
    height_ft: [50, 1000]
    where: {on_final: {is: 1}}
    watch: airspeed
    # FSF allows 20 kt over the reference speed, for which 125 kt is an example. If the target speed
    # is recorded, add `minus: selected_airspeed` and give the margins themselves.
    above: {low: 145, medium: 155, high: 165}
    for_s: 5

  - name: off_the_glide_path
    about: Off the glide path on final
    phase: approach
    height_ft: [200, 1000]  # an example: nearer the runway, the beam is too narrow to follow
    where: {on_final: {is: 1}}
    watch: glideslope_dots
    either_way: true
    above: {low: 1, medium: 1.5, high: 2}  # 1 dot is from FSF
    for_s: 5

  - name: high_sink_rate
    about: Sinking fast below 1,000 ft
    phase: approach
    height_ft: [50, 1000]
    watch: sink_rate  # on base too: no part of a circuit calls for this
    above: {low: 1000, medium: 1300, high: 1600}  # 1,000 ft/min is from FSF
    for_s: 5

  - name: steep_bank_on_final
    about: Steeply banked on final
    phase: approach
    height_ft: [0, 1000]
    where: {on_final: {is: 1}}  # rolled out after the last turn of a circuit, or below 200 ft
    watch: roll
    either_way: true
    above: {low: 20, medium: 25, high: 30}  # examples
    for_s: 2

  - name: late_flaps
    about: Landing flap set late
    phase: approach
    where: {flap_to_go: {above: 5}}  # percent of the flap that the flight landed with
    watch: height
    below: {low: 1000, medium: 750, high: 500}  # 1,000 ft is from FSF

  - name: late_gear
    about: Gear lowered late
    phase: approach
    where: {gear_up: {is: 1}}
    watch: height
    below: {low: 1000, medium: 750, high: 500}  # 1,000 ft is from FSF

  - name: go_around
    about: Go-around
    phase: go_around
    watch: height
    below: {low: 3000, medium: 500, high: 200}  # examples: the lower it began, the graver

  - name: hard_landing
    about: Hard landing
    phase: landing
    watch: load_factor
    above: {low: 1.6, medium: 1.8, high: 2.0}  # examples, in g

  - name: high_pitch
    about: Nose high
    phase: air
    watch: pitch
    above: {low: 20, medium: 23, high: 26}  # examples
    for_s: 2

  - name: slow_after_takeoff
    about: Losing speed after take-off
    phase: takeoff
    height_ft: [35, 2000]
    where: {since_liftoff: {below: 120}}  # an example, in seconds
    watch: speed_lost
    above: {low: 25, medium: 30, high: 35}  # examples, in kt
    for_s: 5

  # Examples for engines and systems. They are off, because such limits belong to one type: take
  # yours from its manual, in the unit that your files have. Temperatures are not converted.
  # A role stands for each of its channels, so one rule covers every cylinder or engine.
  #
  # - name: hot_cylinder
  #   about: Cylinder head hot
  #   watch: cylinder_head_temperature
  #   above: {low: 420, medium: 460, high: 500}  # examples for a piston engine, in degF
  #   for_s: 10
  #
  # - name: hot_turbine_inlet
  #   about: Turbine inlet hot
  #   during: [climb, cruise, descent]
  #   watch: turbine_inlet_temperature
  #   above: {low: 1700, high: 1750}  # examples for a turbocharger, in degF
  #   for_s: 10
  #
  # - name: hot_oil
  #   about: Oil hot
  #   watch: oil_temperature
  #   above: {low: 230, high: 245}  # examples for a piston engine, in degF
  #   for_s: 30
  #
  # - name: low_oil_pressure
  #   about: Oil pressure low in flight
  #   during: [climb, cruise]
  #   watch: oil_pressure
  #   below: {low: 30, high: 10}  # examples, in psi
  #   for_s: 5
  #
  # - name: low_voltage
  #   about: Bus voltage low in flight
  #   during: [climb, cruise, descent]
  #   watch: voltage
  #   below: {low: 25, high: 24}  # examples for a 28 V system
  #   for_s: 30
