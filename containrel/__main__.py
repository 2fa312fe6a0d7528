from containrel.cli import main

main()
