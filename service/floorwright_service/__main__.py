from floorwright_service.cli.main import main

main()
