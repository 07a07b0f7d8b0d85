from bifwork.cli.main import main

main()
