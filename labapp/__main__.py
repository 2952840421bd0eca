from labapp.cli.main import main

main()
