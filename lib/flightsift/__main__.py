from flightsift.cli import main

main()
