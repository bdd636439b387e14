"""The tests behind the three queues of findings, which compare every second with the fleet.

`model.fit` fits each test to a fleet, and `Model.score` gives one flight's peaks in them. The tests
are in `flying`, `energy`, `aircraft` and `recorder`. `peaks` turns their traces into findings,
`trends` follows one tail over many flights, and `summaries` puts a finding in words. Callers
outside flightsift use these through `flightsift.discover`.
"""
